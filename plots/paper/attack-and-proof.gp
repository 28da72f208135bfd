# Three balls in the plane of the inputs, and for each what the verifier sees of its outputs.
array samples[3] = ['verified', 'broken', 'unproven']
array letters[3] = ['A', 'B', 'C']
array tints[3] = [green, vermilion, blue]
array titles[3] = ['A: verified', 'B: broken by an attack', 'C: robust, but not proven']
array notes[3] = ["The whole enclosure is on the\ncorrect side. That is a proof\nfor every input in the ball.", \
                  "The attack finds an input in the\nball (cross) that gets the\nwrong class.", \
                  "All true outputs are correct, so\nno attack can succeed. But the\nenclosure crosses the line."]
of(i, part) = x(samples[i] . '-' . part)

if (narrow) { eval page(COLUMN, 900) }
side = 384; small = 120
outputs_left = narrow ? 34 : 450; outputs_top = narrow ? 484 : 40
unset key; unset tics
set border 15 front lc rgb grey
set multiplot

eval place(34, 40, side, side)
set xrange [0:1]; set yrange [0:1]
set label bold('Inputs: three samples (dots) and their balls') at graph 0, screen screen_y(22) left
set label 'pixel 1' at graph 0.5, screen screen_y(40 + side + 12) center font ',12' textcolor rgb grey
set label 'pixel 2' at screen screen_x(23), graph 0.5 center rotate by 90 font ',12' textcolor rgb grey
set label 'the network gives the wrong class' at 0.5, 0.93 center textcolor rgb vermilion front
set label 'the network gives the correct class' at 0.5, 0.07 center textcolor rgb ink front
set label 'decision boundary' at 0.76, 0.735 center rotate by 20 font ',12' front
plot data using (x('boundary')):3 with filledcurves x2 lc rgb wrong_fill fs solid 1 noborder, \
     '' using (x('boundary')):3 with lines lc rgb black lw 1.5, \
     for [i = 1:3] '' using (of(i, 'ball')):3 with filledcurves closed lc rgb tints[i] lw 2, \
     for [i = 1:3] '' using (of(i, 'point')):3 with points pt 7 ps 0.7 lc rgb black, \
     for [i = 1:3] '' using (of(i, 'point')):($3 - 0.115):(bold(letters[i])) with labels textcolor rgb tints[i], \
     '' using (x('broken-attack')):3 with points pt 2 ps 1.3 lw 2.5 lc rgb black, \
     '' using (x('broken-attack')):3:('attack') with labels left offset 0.9, 0.5

do for [i = 1:3] {
    unset label; unset xrange; unset yrange
    stats data using (of(i, 'enclosure')):3 nooutput
    eval square_view(i == 1 ? 0.95 : 0.62) # with the line in sight
    top = outputs_top + (i - 1) * (side - small) / 2; text_x = screen_x(outputs_left + small + 12)
    eval place(outputs_left, top, small, small)
    if (i == 1) {
        set label bold('Outputs (dark) and their enclosure (light)') at graph 0, screen screen_y(top - 18) left
    }
    if (i == 3) {
        set label 'On the line, both classes have the same score.' at graph 0, screen screen_y(top + small + 12) left \
            font ',12' textcolor rgb grey
    }
    set label bold(titles[i]) at screen text_x, screen_y(top + 26) left textcolor rgb tints[i]
    set label notes[i] at screen text_x, screen_y(top + 50) left
    plot '+' using 1:1 with filledcurves x2 lc rgb wrong_fill fs solid 1 noborder, \
         data using (of(i, 'enclosure')):3 with filledcurves closed lc rgb tints[i] lw 1, \
         '' using (of(i, 'outputs')):3 with lines lc rgb tints[i] lw 2.5, \
         '+' using 1:1 with lines lc rgb black lw 1.5, \
         data using (of(i, 'attack-output')):3 with points pt 2 ps 1.3 lw 2.5 lc rgb black
}
