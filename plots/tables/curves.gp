# A line for each row, along a measure, the budget or the epochs, and a band for its seeds.
# A few markers on each line, at other places for each, tell the lines apart without colour.
marker_distance(i) = 1 + int((last(i) - first(i)) / (9.0 - 0.35 * i))
do for [s = 1:strips] { do for [p = 1:panels] {
    eval begin_panel
    if (along eq 'measure') {
        eval linear('y', 0, 100, 6)
        set xrange [0:1.03 * x_high]; set xtics tic_step(x_high, panel_width / 55)
    } else {
        eval scale('y', 6)
    }
    if (along eq 'budget') { eval logarithmic('x', x_high / 4096, x_high) }
    if (along eq 'epochs') {
        set xrange [1 - 0.03 * x_high:1.03 * x_high]; set xtics most(1, tic_step(x_high, 8))
    }
    set style fill transparent solid least(0.16, 0.6 / series(0)) noborder # bands add up
    x_text = x_axis; y_text = axis(0)
    eval x_label
    eval y_label
    plot for [i = 1:series(0)] data skip 1 every ::first(i)::last(i) using X:LEAST:GREATEST \
            with filledcurves linecolor rgb colour(style(i)), \
         for [i = 1:series(0)] '' skip 1 every ::first(i)::last(i) using X:MEAN \
            with linespoints linecolor rgb colour(style(i)) linewidth 1.5 pointtype marker(style(i)) \
            pointinterval (marker_distance(i))
} }
