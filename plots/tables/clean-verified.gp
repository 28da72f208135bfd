# Each row at its clean and its verified accuracy, with one standard deviation either way in both.
set grid xtics ytics
p = 1
do for [s = 1:strips] {
    eval begin_panel
    eval linear('x', x_low, x_high, panel_width / 55)
    eval scale('y', 7)
    bound = real(of_panel('bound'))
    x_text = x_axis; y_text = axis(0)
    eval x_label
    eval y_label
    plot for [i = 1:series(0)] data skip 1 every ::first(i)::last(i) \
            using X:(cell(MEAN) >= bound ? cell(MEAN) : NaN):(spread(X_STD)):(spread(STD)) with xyerrorbars \
            linecolor rgb colour(style(i)) linewidth 1.3 pointtype marker(style(i)) pointsize 1.1
}
