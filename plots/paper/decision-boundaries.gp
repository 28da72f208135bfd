# Three trained networks. A boundary is where the two outputs are equal.
margins(run) = 'decision-boundaries-' . run . '.csv'

array runs[3] = ['point', 'set', 'set-small-tau']
array titles[3]
do for [i = 1:3] {
    stats data using (x(runs[i])):3 nooutput name 'correct'
    stats data using (x(runs[i])):4 nooutput name 'tau'
    titles[i] = (i == 1 ? 'Point-based' : sprintf('Set-based, τ = %g', tau_max_y)) . \
                sprintf("\n{/*0.85 correct: %d samples, %d whole squares}", correct_max_x, correct_max_y)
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
set xlabel 'x_1' offset 0, 0.4; set ylabel 'x_2' norotate offset 2, 0
set palette defined (0 '#DCECF7', 1 '#FBE6D6')
set style fill transparent solid 0.25 border
set tmargin at screen 0.87; set bmargin at screen 0.2
set key at screen 0.5, 0.04 center center vertical maxrows 1 samplen 3

set multiplot
do for [i = 1:3] {
    set format y '%g' # which a table follows too
    set table $boundary
    splot margins(runs[i]) nonuniform matrix
    unset table
    set lmargin at screen 0.315 * i - 0.25; set rmargin at screen 0.315 * i + 0.035
    set title titles[i] offset 0, -0.5
    if (i > 1) { unset ylabel; set format y '' }
    if (i == 3) { set key on } else { set key off }
    plot margins(runs[i]) nonuniform matrix using 1:2:($3 > 0) with image notitle, \
         data using (x('class-0')):3:4:5 with boxxyerror lc rgb blue lw 1 notitle, \
         data using (x('class-1')):3:4:5 with boxxyerror lc rgb vermilion lw 1 notitle, \
         data using (x('class-0')):3 with points lt 1 title 'class 0', \
         data using (x('class-1')):3 with points lt 2 title 'class 1', \
         $point using 1:2 '%lf %lf' with lines lc rgb grey lw 1.3 dashtype 2 title 'point-based', \
         $boundary using 1:2 '%lf %lf' with lines lc rgb black lw 1.6 title 'boundary'
}
