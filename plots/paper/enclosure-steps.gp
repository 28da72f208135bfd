# The six steps that take a zonotope through tanh.
if (narrow) { eval page(COLUMN, 660) }
unset key
set zeroaxis lc rgb faint lt 1 lw 1
set xrange [-2.4:2.4]; set yrange [-2.4:2.4]
set style arrow 1 head filled size screen 5.4 / width, 22 fixed lc rgb ink lw 1.3
set xtics 1; set ytics 1
set xlabel 'x_1' offset 0, 0.4; set ylabel 'x_2' norotate offset 1, 0
set title offset 0, -0.5

if (narrow) {
    set multiplot layout 3, 2 margins 0.12, 0.98, 0.075, 0.96 spacing 0.125, 0.11
} else {
    set multiplot layout 2, 3 margins 0.07, 0.985, 0.09, 0.94 spacing 0.075, 0.16
}
set title '1. Project the input set'
plot data using (x('input')):3 with filledcurves closed lc rgb blue lw 2, \
     for [end in 'l u'] '' using (x(end)):(-2.4):(0):(4.8) with vectors nohead lc rgb grey lw 0.8 dashtype 2, \
     for [end in 'l u'] '' using (x(end)):(-2.15):(end) with labels font ':Italic' offset 1.1, 0

set yrange [-1.5:1.5]
set ylabel 'y_1'
array titles[3] = ['2. Bound each neuron', '3. Approximate by a line', '4. Bound the errors']
do for [i = 1:3] {
    set title titles[i]
    plot data using (x('tanh')):3 with lines lc rgb grey lw 1, \
         for [end in 'l u'] '' using (x(end)):3:(0):(-1.5 - $3) with vectors nohead lc rgb grey lw 0.8 dashtype 2, \
         for [end in 'l u'] '' using (x(end)):(-1.35):(end) with labels font ':Italic' offset 1.1, 0, \
         '' using (i == 3 ? x('ours') : NaN):3 with filledcurves closed lc rgb blue lw 1, \
         '' using (x('tanh-within-bounds')):3 with lines lc rgb black lw 2, \
         '' using (i >= 2 ? x('line') : NaN):3 with lines lt 1, \
         for [side in 'lower upper'] '' using (i == 3 ? x(side . '-error') : NaN):3:4:5 \
             with vectors arrowstyle 1
}

set xrange [-1.5:1.5]
set xlabel 'y_1'; set ylabel 'y_2'
set title '5. Map the set by the lines'
plot data using (x('mapped')):3 with filledcurves closed lc rgb blue lw 2

set title '6. Add the errors'
set label 'outputs' at 0, 0.1 center textcolor rgb 'white' front
set label 'enclosure' at 1.48, -1.15 right textcolor rgb blue front
plot data using (x('output')):3 with filledcurves closed lc rgb blue lw 2, \
     '' using (x('exact')):3 with filledcurves closed lc rgb blue fs solid 0.75, \
     '' using (x('mapped')):3 with lines lc rgb black lw 1 dashtype 2
