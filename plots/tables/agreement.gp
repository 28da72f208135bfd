# Ours against the paper's, from rows.csv. The axes stretch towards 100, where most figures lie.
stretch(v) = -log10(100.5 - v)
axes = 'Clean PGD Verified'
tables = 'main tau input-set enclosure'
of(name, protocol, c) = strcol(1) eq name && strcol(5) eq protocol && strlen(strcol(c)) > 0 \
    ? stretch(column(c)) : NaN
marks = '("0" stretch(0), "70" stretch(70), "90" stretch(90), "96" stretch(96), "99" stretch(99))'
eval 'set xtics ' . marks . ' offset 0, 0.3'
eval 'set ytics ' . marks . ' offset 0.5, 0'
set grid xtics ytics
set xrange [stretch(-15):stretch(99.7)]
set yrange [stretch(-15):stretch(99.7)]
set samples 300
accuracy(x) = 100.5 - 10**(-x)
unset key
set multiplot
do for [p = 1:3] {
    left = 0.06 + 0.268 * (p - 1)
    set margins at screen left, at screen left + 0.225, at screen 0.19, at screen 0.96
    set label 1 word(axes, p) . ': the paper' at graph 0.5, screen 0.04 center
    if (p == 1) { set label 2 'setbench' at screen 0.012, graph 0.5 center rotate by 90 } else { unset label 2 }
    if (p == 3) { set key at screen 0.825, 0.96 left top }
    ours = 5 + 2 * p
    plot '+' using 1:(stretch(accuracy($1) - 1)):(stretch(accuracy($1) < 99 ? accuracy($1) + 1 : 100)) \
             with filledcurves linecolor rgb faint notitle, \
         x linecolor rgb grey linewidth 0.7 notitle, \
         for [t = 1:4] './rows.csv' skip 1 using (of(word(tables, t), 'yes', ours + 1)):(of(word(tables, t), 'yes', ours)) \
             with points linetype t pointtype 7 pointsize 0.7 title word(tables, t), \
         for [t = 1:4] '' skip 1 using (of(word(tables, t), 'no', ours + 1)):(of(word(tables, t), 'no', ours)) \
             with points linetype t linewidth 1.3 pointtype 6 pointsize 0.8 notitle, \
         NaN with points linecolor rgb ink linewidth 1.3 pointtype 6 pointsize 0.8 title 'another protocol'
}
