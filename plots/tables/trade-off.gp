# Our figures along a varied option, and dashed the paper's.
do for [s = 1:strips] { do for [p = 1:panels] {
    eval begin_panel
    eval scale('y', 6)
    stops = int(of_strip('stops'))
    set xrange [0.6:stops + 0.4]
    if (stops * 40 > panel_width) { set xtics font ',11' } else { set xtics font ',13' }
    set xtics ('' 1)
    stride = int(ceil(stops * 30 / panel_width))
    set for [i = 1:stops:stride] xtics add (of_series('stop', i) i)
    x_text = x_axis; y_text = axis(0)
    eval x_label
    eval y_label
    plot for [i = 1:series(0)] data skip 1 every ::first(i)::last(i) using X:(cell(PAPER)) \
            with linespoints linetype 2 linewidth 1.3 dashtype 2 pointtype 12 pointsize 0.9, \
         for [i = 1:series(0)] '' skip 1 every ::first(i)::last(i) using X:(cell(MEAN)):(spread(STD)) \
            with yerrorlines linecolor rgb colour(style(i)) linewidth 1.5 pointtype marker(style(i))
} }
