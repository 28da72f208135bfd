# An input set, and an enclosure of its outputs.
stats data using (x('enclosure')):3 nooutput
if (narrow) { eval page(COLUMN, 750) }
side = narrow ? 280 : 315

set multiplot
eval place(narrow ? 90 : 80, 42, side, side)
set title 'Input space'
set xrange [0:1]; set yrange [0:1]
set xtics 0.25; set ytics 0.25
set xlabel 'x_1' offset 0, lift; set ylabel 'x_2' norotate offset 2, 0
set key bottom right
set style arrow 1 head filled size screen 10 / width, 20 lc rgb ink lw 1.5
if (narrow) {
    set arrow 1 from screen 0.76, 0.53 to screen 0.76, 0.46 arrowstyle 1
    set label 1 'network' at screen 0.78, 0.5 left
} else {
    set arrow 1 from screen 0.46, 0.66 to screen 0.55, 0.66 arrowstyle 1
    set label 1 'network' at screen 0.505, 0.7 center
}
plot data using (x('input-set')):3 with filledcurves closed lc rgb blue fs solid 0.75 title 'input set', \
     '' using (x('input')):3 with points pt 7 lc rgb black notitle

unset arrow 1
eval place(narrow ? 90 : 525, narrow ? 415 : 42, side, side)
set title 'Output space'
eval square_view(0.8)
set xtics 0.5; set ytics 0.5
set xlabel 'y_1 (true class)' offset 0, lift; set ylabel 'y_2' norotate
set label 1 'unsafe: y_2 ≥ y_1' at graph 0.03, 0.95 left textcolor rgb vermilion front
plot '+' using 1:1 with filledcurves x2 lc rgb vermilion fs transparent solid 0.14 noborder notitle, \
     data using (x('enclosure')):3 with filledcurves closed lc rgb blue lw 2 title 'enclosure', \
     '' using (x('exact')):3 with filledcurves closed lc rgb blue fs solid 0.75 title 'outputs', \
     '' using (x('output')):3 with points pt 7 lc rgb black notitle
