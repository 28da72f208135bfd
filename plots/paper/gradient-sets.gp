# Where four methods take their gradient.
# A square view of IBP's box, which is the largest set.
stats data using (x('ibp')):3 nooutput
eval square_view(0.56)
if (narrow) { eval page(COLUMN, 520) }
set size ratio -1
set xtics 0.5; set ytics 0.5
set xlabel 'y_1 (true class)' offset 0, lift; set ylabel 'y_2' norotate offset (narrow ? 1 : 2), 0
set key at screen 0.52, (narrow ? 0.045 : 0.025) center center vertical maxrows (narrow ? 2 : 1) samplen 3 width -2
set style arrow 1 head filled size screen 9 / width, 20 fixed lc rgb black lw 1.6

array parts[4] = ['ibp', 'zonotope', 'sabr', 'zonotope']
array steps[4] = ['ibp-step', 'zonotope-step', 'sabr-step', 'steps']
array titles[4] = ['(a) IBP', "(b) A zonotope's worst case", '(c) SABR', '(d) Set-based training']

if (narrow) {
    set xtics 1; set ytics 1
    set multiplot layout 2, 2 margins 0.1, 0.98, 0.18, 0.95 spacing 0.1, 0.135
} else {
    set multiplot layout 2, 2 margins 0.08, 0.98, 0.12, 0.955 spacing 0.08, 0.13
}
do for [i = 1:4] {
    set title titles[i] offset 0, -0.6
    if (i == 4) { set key on } else { set key off }
    plot '+' using 1:1 with filledcurves x2 lc rgb vermilion fs transparent solid 0.14 noborder title 'unsafe', \
         data using (x('exact')):3 with filledcurves closed lc rgb sky fs transparent solid 0.55 noborder title 'outputs', \
         '' using (x(parts[i])):3 with lines lc rgb blue lw 2 title 'enclosure', \
         '' using (x(steps[i])):3:4:5 with vectors arrowstyle 1 title '−gradient', \
         '' using (x(steps[i])):3 with points pt 7 ps 0.5 lc rgb black notitle, \
         '' using (i == 4 ? x('centre') : NaN):3:4:5 with vectors arrowstyle 1 notitle, \
         '' using (i == 4 ? x('centre') : NaN):3 with points pt 7 ps 0.5 lc rgb black notitle, \
         '' using (i == 4 ? x('after-step') : NaN):3 with lines lc rgb blue lw 1.3 dashtype 2 title 'after a step'
}
