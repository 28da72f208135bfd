# A zonotope, and a step against the gradient of its F-radius.
if (narrow) { eval page(COLUMN, 370) }
set size ratio -1
set xrange [-2.6:2.6]; set yrange [-2:2]
set xtics 1; set ytics 1
set xlabel 'y_1' offset 0, lift; set ylabel 'y_2' norotate
set bmargin at screen 0.18
set key at screen 0.54, 0.035 center center vertical maxrows 1 samplen 2
set style arrow 1 head filled size screen 0.018, 20 fixed lc rgb ink lw 1.5

plot data using (x('zonotope')):3 with filledcurves closed lc rgb blue lw 2 title 'zonotope', \
     '' using (x('steps')):3:4:5 with vectors arrowstyle 1 title '−gradient', \
     '' using (x('after-step')):3 with lines lc rgb blue lw 1.3 dashtype 2 title 'after a step', \
     '' using (x('centre')):3 with points pt 7 lc rgb black notitle
