# A line for each row: along a measure (shares), the budget or the epochs.
left = 76; gap = 88; right = label_width + 66
shares = int(shares); budgets = int(budgets)
# A few markers on each line tell the lines apart without colour.
marker_distance(i) = shares ? 20 + 3 * i : budgets ? 1 : int(ceil(last / 10))
do for [s = 1:strips] { do for [p = 1:panels] {
    eval measure
    last = 0
    stats data skip 1 using (last = most(last, cell(X))) nooutput
    if (shares) { low = 0; high = 100 }
    eval scale('y')
    set margins at screen panel_left(p, panels), at screen panel_right(p, panels), \
                at screen strip_bottom(s), at screen strip_top(s)
    last = last > 0 ? last : 1
    if (shares) {
        set xrange [0:1.03 * last]
    } else { if (budgets) {
        set logscale x; set xrange [last / 5000:1.2 * last]; set xtics autofreq format '%g'; unset mxtics
    } else {
        set xrange [1 - 0.03 * last:1.03 * last]
        set xtics most(1, tic_step(last, 8))
    } }
    x_text = x_axis
    eval x_label
    eval y_label
    unset key
    if (p == 1) { eval heading }
    if (p == panels) { eval legend_at_side }
    plot for [i = 1:series(s)] data skip 1 using (cell_of(i, X)):(cell_of(i, MEAN)) \
             with linespoints linetype (style(s, i)) linewidth (shares ? 2 : 1.5) dashtype dashes(i) \
             pointinterval (marker_distance(i)) title label(s, i)
    unset label
} }
