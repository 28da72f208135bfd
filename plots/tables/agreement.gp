# Ours against the paper's, for each of its rows. The axes stretch towards 100, where most figures lie.
stretch(v) = -log10(100.5 - v)
accuracy(x) = 100.5 - 10**(-x)
axes = 'Clean PGD Verified'
tables = 'main tau input-set enclosure'
array numbers[4] = ['Table 1', 'Tables 2, 9', 'Table 3', 'Tables 4, 10'] # as the paper has them
of(name, protocol, c) = strcol(1) eq name && strcol(5) eq protocol && strlen(strcol(c)) > 0 \
    ? stretch(column(c)) : NaN
marks = '("0" stretch(0), "70" stretch(70), "90" stretch(90), "96" stretch(96), "99" stretch(99))'
eval 'set xtics ' . marks . ' offset 0, 0.3'
eval 'set ytics ' . marks . ' offset 0.5, 0'
set grid xtics ytics
set xrange [stretch(-15):stretch(99.7)]
set yrange [stretch(-15):stretch(99.7)]
set samples 100

# The legend takes the place of a fourth panel.
if (narrow) { eval page(COLUMN, 440) }
across = narrow ? 2 : 4
step = narrow ? 215 : 0.268 * width; side = step - 42; tall = narrow ? 165 : height - 60
left(p) = 46 + (p - 1) % across * step
top(p) = 10 + (p - 1) / across * 218
unset key
set multiplot
do for [p = 1:3] {
    eval place(left(p), top(p), side, tall)
    unset label
    set label word(axes, p) . ': the paper' at graph 0.5, screen screen_y(top(p) + tall + 37) center
    if ((p - 1) % across == 0) { set label 'setbench' at screen screen_x(11), graph 0.5 center rotate by 90 }
    if (p == 3) { set key at screen screen_x(left(4) - 30), screen_y(top(4)) left top }
    ours = 5 + 2 * p
    plot '+' using 1:(stretch(accuracy($1) - 1)):(stretch(accuracy($1) < 99 ? accuracy($1) + 1 : 100)) \
             with filledcurves linecolor rgb faint notitle, \
         x linecolor rgb grey linewidth 0.7 notitle, \
         for [t = 1:4] data skip 1 using (of(word(tables, t), 'yes', ours + 1)):(of(word(tables, t), 'yes', ours)) \
             with points linetype t pointtype 7 pointsize 0.7 title numbers[t], \
         for [t = 1:4] '' skip 1 using (of(word(tables, t), 'no', ours + 1)):(of(word(tables, t), 'no', ours)) \
             with points linetype t linewidth 1.3 pointtype 6 pointsize 0.8 notitle, \
         NaN with points linecolor rgb ink linewidth 1.3 pointtype 6 pointsize 0.8 title 'another protocol'
}
