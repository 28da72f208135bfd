# One input set after each step of a network.
array steps[4] = ['input', 'linear', 'relu', 'output']
array titles[4] = ['1. Perturbed inputs', '2. After a linear layer', '3. After ReLU', '4. The outputs']
array notes[4] = ["Every input within ε\nof the sample (dot).", \
                  "The box becomes a zonotope,\nwith no error.", \
                  "ReLU bends the set. A larger\nzonotope encloses it.", \
                  "The enclosure misses the\ndecision line: verified."]
array x_names[4] = ['pixel 1', 'neuron 1', 'neuron 1', 'score of the correct class']
array y_names[4] = ['pixel 2', 'neuron 2', 'neuron 2', 'score of the other class']

if (narrow) { eval page(COLUMN, 552) }
across = narrow ? 2 : 4; step = width / across; side = 160
left(i) = (step - side) / 2 + 3 + (i - 1) % across * step
top(i) = 36 + (i - 1) / across * 258
unset key; unset tics
set border 15 front lc rgb grey
set style arrow 1 head filled size screen 7 / width, 25 fixed lc rgb ink lw 1.5

set multiplot
do for [i = 1:4] {
    unset label; unset arrow
    eval place(left(i), top(i), side, side)
    set label bold(titles[i]) at graph 0.5, screen screen_y(top(i) - 16) center
    set label x_names[i] at graph 0.5, screen screen_y(top(i) + side + 11) center font ',12' textcolor rgb grey
    set label y_names[i] at screen screen_x(left(i) - 9), graph 0.5 center rotate by 90 font ',12' textcolor rgb grey
    set label notes[i] at graph 0.5, screen screen_y(top(i) + side + 36) center
    if (i % across != 0) {
        set arrow from screen screen_x(left(i) + side + 7), screen_y(top(i) - 16) rto screen screen_x(22), 0 arrowstyle 1
    }
    if (i == 1) {
        set xrange [0:1]; set yrange [0:1]
        set arrow from 0.5, 0.5 to 0.7, 0.5 nohead lc rgb 'white' lw 1.3 front
        set label 'ε' at 0.6, 0.57 center textcolor rgb 'white' front
    }
    if (i == 2) { set xrange [-0.85:1.6]; set yrange [-0.85:1.6]; set zeroaxis lc rgb '#BBBBBB' lt 1 lw 1 }
    if (i == 4) {
        unset zeroaxis
        set xrange [-0.2:2.4]; set yrange [-0.8:1.8]
        set label 'wrong class' at graph 0.05, 0.92 textcolor rgb vermilion front
        set label 'correct class' at graph 0.96, 0.07 right textcolor rgb green front
        set label 'decision line' at 0.85, 1.05 center rotate by 45 font ',12' front
        set label 101 'true values' at screen screen_x(width / 2 - 190), screen_y(height - 16) left offset 1, -0.1 \
            point pt 5 ps 1.4 lc rgb blue
        set label 102 'zonotope that encloses them' at screen screen_x(width / 2 - 20), screen_y(height - 16) left \
            offset 1, -0.1 point pt 5 ps 1.4 lc rgb '#B5D6EA'
    }
    plot '+' using 1:(i == 4 ? $1 : NaN) with filledcurves x2 lc rgb wrong_fill fs solid 1 noborder, \
         '+' using 1:(i == 4 ? $1 : NaN) with lines lc rgb black lw 1.5, \
         data using (x(steps[i] . '-enclosure')):3 with filledcurves closed lc rgb blue lw 1 fs transparent solid 0.27 border, \
         '' using (x(steps[i] . '-exact')):3 with filledcurves closed lc rgb blue fs solid 1 noborder, \
         '' using (x(steps[i] . '-exact')):3 with lines lc rgb blue lw 2.5, \
         '' using (x(steps[i] . '-point')):3 with points pt 7 ps 0.7 lc rgb 'white'
}
