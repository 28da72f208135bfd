# The outputs of one network, and two enclosures of them.
# A square view of all sets.
stats data using ($2):3 nooutput
eval square_view(0.56)
if (narrow) { eval page(COLUMN, 420) }
set size ratio -1
set xtics 0.5; set ytics 0.5
set xlabel 'y_1 (true class)' offset 0, lift; set ylabel 'y_2' norotate
set bmargin at screen 0.18
set key at screen 0.54, 0.035 center center vertical maxrows 1
set label 'unsafe: y_2 ≥ y_1' at graph 0.04, 0.94 textcolor rgb vermilion front

plot '+' using 1:1 with filledcurves x2 lc rgb vermilion fs transparent solid 0.14 noborder notitle, \
     data using (x('singh')):3 with filledcurves closed lc rgb orange lw 2 title "Singh's", \
     '' using (x('ours')):3 with filledcurves closed lc rgb blue lw 2 fs solid 0.22 title 'ours', \
     '' using (x('exact')):3 with filledcurves closed lc rgb blue fs solid 0.75 title 'outputs'
