# A table: a dot for each of our figures, a diamond for the paper's.
left = label_width + 26; right = 20; gap = 28
set grid xtics ytics
set bars 0
set ytics 1 scale 0 format ''
shift = paper_label eq '' ? 0 : 0.14
any_seen = NaN
# An outlier stands at the left edge, as an arrowhead with its value.
edge(c) = cell(c) < bound ? low : NaN
outlier(c) = sprintf('◂ %.2f', or_zero(cell(c)))
any_beside(dummy) = cell(ANY) > cell(MEAN) ? sprintf(' (any: %.2f)', cell(ANY)) : ''
do for [s = 1:strips] { do for [p = 1:panels] {
    bound = real(value(sprintf('bound_%d_%d', s, p)))
    eval measure
    eval scale('x')
    set margins at screen panel_left(p, panels), at screen panel_right(p, panels), \
                at screen strip_bottom(s), at screen strip_top(s)
    set yrange [series(s) + 0.6:0.4]
    x_text = indexed('axis', p)
    eval x_label
    if (p == 1) { eval heading; eval row_labels }
    plot data skip 1 using (inside(PAPER)):($3 + shift):(lowest(PAPER)):(highest(PAPER)) \
            with xerrorbars linetype 2 linewidth 1.3 pointtype 12 pointsize diamond, \
         '' skip 1 using (any_seen = most(any_seen, inside(ANY)), cell(MEAN) >= bound ? cell(ANY) : NaN):($3 - shift) \
            with points linetype 3 linewidth 1.3 pointtype 6 pointsize ring, \
         '' skip 1 using (inside(MEAN)):($3 - shift):(lowest(MEAN)):(highest(MEAN)) \
            with xerrorbars linetype 1 linewidth 1.3, \
         '' skip 1 using (edge(MEAN)):($3 - 1.5 * shift):(outlier(MEAN) . any_beside(0)) \
            with labels left font ',11' textcolor rgb blue, \
         '' skip 1 using (edge(PAPER)):($3 + 1.5 * shift):(outlier(PAPER)) \
            with labels left font ',11' textcolor rgb vermilion
    unset label
} }

eval legend(1, "'setbench'", 'linetype 1 pointtype 7')
if (paper_label ne '') { eval legend(2, 'paper_label', paper_marker) }
if (any_seen == any_seen) {
    eval legend(paper_label ne '' ? 3 : 2, "'setbench, any verifier'", \
                'linetype 3 linewidth 1.3 pointtype 6 pointsize ring')
}
eval draw_legend
