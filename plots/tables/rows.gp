# A table: a dot for each of our figures, a diamond for the paper's.
set grid xtics ytics
set ytics 1 scale 0 format ''
shift = has_paper eq '1' ? 0.14 : 0

# An outlier stands at the left edge, as an arrowhead with its value.
inside(c) = cell(c) >= bound ? cell(c) : NaN
edge(c) = cell(c) < bound ? low - air(low, high) : NaN
outlier(c) = sprintf('◂ %.2f', spread(c))
any_beside(dummy) = cell(ANY) > cell(MEAN) ? sprintf(' (any: %.2f)', cell(ANY)) : ''
from(c) = most(inside(c) - spread(c + 1), low)
to(c) = inside(c) + spread(c + 1)

do for [s = 1:strips] { do for [p = 1:panels] {
    eval begin_panel
    eval scale('x', panel_width / 50)
    set yrange [series(0) + 0.6:0.4]
    bound = real(of_panel('bound')); x_text = axis(0)
    eval x_label
    eval row_labels
    a = first(1); b = last(series(0))
    plot data skip 1 every ::a::b using (inside(PAPER)):($3 + shift):(from(PAPER)):(to(PAPER)) \
            with xerrorbars linetype 2 linewidth 1.3 pointtype 12 pointsize 0.9, \
         '' skip 1 every ::a::b using (cell(MEAN) >= bound ? cell(ANY) : NaN):($3 - shift) \
            with points linetype 3 linewidth 1.3 pointtype 6 pointsize 1, \
         '' skip 1 every ::a::b using (inside(MEAN)):($3 - shift):(from(MEAN)):(to(MEAN)) \
            with xerrorbars linetype 1 linewidth 1.3, \
         '' skip 1 every ::a::b using (edge(MEAN)):($3 - 1.5 * shift):(outlier(MEAN) . any_beside(0)) \
            with labels left font ',12' textcolor rgb blue, \
         '' skip 1 every ::a::b using (edge(PAPER)):($3 + 1.5 * shift):(outlier(PAPER)) \
            with labels left font ',12' textcolor rgb vermilion
} }
