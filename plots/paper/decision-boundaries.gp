# Three trained networks. A boundary is where the two outputs are equal.
margins(run) = 'decision-boundaries-' . run . '.csv'

array runs[3] = ['point', 'set', 'set-small-tau']
array titles[3]
do for [i = 1:3] {
    stats data using (x(runs[i])):3 nooutput name 'correct'
    stats data using (x(runs[i])):4 nooutput name 'tau'
    titles[i] = (i == 1 ? 'Point-based' : sprintf('Set-based, τ = %g', tau_max_y)) . \
                sprintf("\n{/*0.9 correct: %d samples, %d squares}", correct_max_x, correct_max_y)
}

# The contours come back with spaces between their columns, hence the '%lf %lf' below.
set contour
set cntrparam levels discrete 0
unset surface
set table $point
splot margins(runs[1]) nonuniform matrix
unset table

unset colorbox
set border 15 front
set xrange [0:1]; set yrange [0:1]; set cbrange [0:1]
set xtics 0.25; set ytics 0.25
set xlabel 'x_1' offset 0, 0.4
set palette defined (0 '#DCECF7', 1 '#FBE6D6')
set style fill transparent solid 0.25 border
if (narrow) {
    eval page(COLUMN, 520)
    set xtics 0.5; set ytics 0.5
    set key at screen 0.62, 0.36 left top samplen 3 # in the place of a fourth panel
} else {
    set key at screen 0.5, 0.04 center center vertical maxrows 1 samplen 3
}
across = narrow ? 2 : 3; side = narrow ? 165 : 308; step = narrow ? 205 : 340

set multiplot
do for [i = 1:3] {
    set format y '%g' # which a table follows too
    set table $boundary
    splot margins(runs[i]) nonuniform matrix
    unset table
    eval place((narrow ? 56 : 70) + (i - 1) % across * step, (narrow ? 42 : 60) + (i - 1) / across * 256, side, side)
    set title titles[i] offset 0, -0.5
    if ((i - 1) % across > 0) { unset ylabel; set format y '' } else { set ylabel 'x_2' norotate offset (narrow ? 1 : 2), 0 }
    if (i == 3) { set key on } else { set key off }
    plot margins(runs[i]) nonuniform matrix using 1:2:($3 > 0) with image notitle, \
         data using (x('class-0')):3:4:5 with boxxyerror lc rgb blue lw 1 notitle, \
         data using (x('class-1')):3:4:5 with boxxyerror lc rgb vermilion lw 1 notitle, \
         data using (x('class-0')):3 with points lt 1 title 'class 0', \
         data using (x('class-1')):3 with points lt 2 title 'class 1', \
         $point using 1:2 '%lf %lf' with lines lc rgb grey lw 1.3 dashtype 2 title 'point-based', \
         $boundary using 1:2 '%lf %lf' with lines lc rgb black lw 1.6 title 'boundary'
}
