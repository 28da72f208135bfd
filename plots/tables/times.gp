# Seconds per epoch as bars: ours, and in a second panel the paper's.
set grid xtics noytics
set ytics 1 scale 0 format ''
set style fill solid noborder
do for [s = 1:strips] { do for [p = 1:panels] {
    eval begin_panel
    set xrange [0:high > 0 ? 1.15 * high : 1]
    set yrange [series(0) + 0.6:0.4]
    x_text = axis(0)
    eval x_label
    eval row_labels
    a = first(1); b = last(series(0)); c = p == 1 ? MEAN : PAPER
    plot data skip 1 every ::a::b using (cell(c) / 2):3:(cell(c) / 2):(0.32) with boxxyerror linetype p, \
         '' skip 1 every ::a::b using (cell(c)):3:(sprintf(cell(c) < 100 ? '%.3g' : '%.0f', cell(c))) \
            with labels left offset 0.6, 0
} }
