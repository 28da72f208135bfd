# Our line and its errors, then our band against Singh's.
if (narrow) { eval page(COLUMN, 600) }
set zeroaxis lc rgb faint lt 1 lw 1
set xrange [-3:3]; set yrange [-1.4:1.4]
set xtics 1; set ytics 0.5
set xlabel 'x'
set key top left
set style fill transparent solid 0.22 border
set style arrow 1 head filled size screen 7 / width, 22 fixed lc rgb ink lw 1.5

if (narrow) { set multiplot layout 2, 1 } else { set multiplot layout 1, 2 }
set title 'Our line and its errors'
plot data using (x('tanh')):3 with lines lc rgb grey lw 1 notitle, \
     for [end in 'l u'] '' using (x(end)):3:(0):(-1.4 - $3) with vectors nohead lc rgb grey lw 0.8 dashtype 2 notitle, \
     for [end in 'l u'] '' using (x(end)):(-1.3):(end) with labels font ':Italic' offset 1.1, 0 notitle, \
     '' using (x('tanh-within-bounds')):3 with lines lc rgb black lw 2 title 'tanh', \
     '' using (x('line')):3 with lines lt 1 title 'our line', \
     for [side in 'lower upper'] '' using (x(side . '-error')):3:4:5 with vectors arrowstyle 1 notitle, \
     '' using (x('lower-error')):($3 + $5):('lower error') with labels left offset 0.6, -0.5 notitle, \
     '' using (x('upper-error')):($3 + $5):('upper error') with labels right offset -0.6, 0.5 notitle

set title 'The two enclosures'
plot data using (x('singh')):3 with filledcurves closed lc rgb orange lw 1.5 title "Singh's", \
     '' using (x('ours')):3 with filledcurves closed lc rgb blue lw 1.5 fs solid 0.25 title 'ours', \
     '' using (x('tanh')):3 with lines lc rgb grey lw 1 notitle, \
     '' using (x('tanh-within-bounds')):3 with lines lc rgb black lw 2 notitle
