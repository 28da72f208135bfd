# An input set, and an enclosure of its outputs.
stats data using (x('enclosure')):3 nooutput
set size ratio -1
set tmargin at screen 0.9; set bmargin at screen 0.15

set multiplot
set lmargin at screen 0.08; set rmargin at screen 0.08 + 0.366
set title 'Input space'
set xrange [0:1]; set yrange [0:1]
set xtics 0.25; set ytics 0.25
set xlabel 'x_1' offset 0, 0.7; set ylabel 'x_2' norotate offset 2, 0
set key bottom right
set arrow 1 from screen 0.43, 0.66 to screen 0.53, 0.66 head filled size screen 0.012, 20 lc rgb ink lw 1.5
set label 1 'network' at screen 0.48, 0.7 center
plot data using (x('input-set')):3 with filledcurves closed lc rgb blue fs solid 0.75 title 'input set', \
     '' using (x('input')):3 with points pt 7 lc rgb black notitle

unset arrow 1
set lmargin at screen 0.61; set rmargin at screen 0.61 + 0.366
set title 'Output space'
eval square_view(0.8)
set xtics 0.5; set ytics 0.5
set xlabel 'y_1 (true class)' offset 0, 0.7; set ylabel 'y_2' norotate
set label 1 'unsafe: y_2 ≥ y_1' at graph 0.03, 0.95 left textcolor rgb vermilion front
plot '+' using 1:1 with filledcurves x2 lc rgb vermilion fs transparent solid 0.14 noborder notitle, \
     data using (x('enclosure')):3 with filledcurves closed lc rgb blue lw 2 title 'enclosure', \
     '' using (x('exact')):3 with filledcurves closed lc rgb blue fs solid 0.75 title 'outputs', \
     '' using (x('output')):3 with points pt 7 lc rgb black notitle
