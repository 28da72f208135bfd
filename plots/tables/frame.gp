# Shared by the charts of a table: a strip for each group, with a heading, panels and a legend. In the
# PDF each strip is a page. bench/report/charts/chart.c sets the variables, which are all strings, and writes
# the CSV. The functions are about strip s, panel p and series i.
strips = int(strips); panels = int(panels)
of_strip(name) = value(sprintf('%s_%d', name, s))
of_series(name, i) = value(sprintf('%s_%d_%d', name, s, i))
of_panel(name) = of_series(name, p)
series(dummy) = int(of_strip('series'))
style(i) = int(of_series('style', i))
axis(dummy) = value(sprintf('axis_%d', p))

# bench/report/charts/chart_layout.c places things, once for the screen and once for a column.
layout = narrow ? 'narrow_' : 'wide_'
pixels(name) = real(value(layout . name))
strip_pixels(name) = real(of_strip(layout . name))
eval page(pixels('width'), pixels('height'))
across = int(pixels('across')); panel_width = pixels('panel_width')

# The columns of the CSV. The lines of a series follow each other, from first(i) to last(i).
SERIES = 3; X = 4; MEAN = 5; STD = 6; PAPER = 7; PAPER_STD = 8; ANY = 9; X_STD = 10; LEAST = 11; GREATEST = 12
first(i) = int(word(of_panel('firsts'), i))
last(i) = int(word(of_panel('lasts'), i))
cell(c) = strlen(strcol(c)) > 0 ? column(c) : NaN
spread(c) = strlen(strcol(c)) > 0 ? column(c) : 0
set datafile missing NaN

# The distance of at most about n round tics within `span`.
tic_step(span, n) = (unit = 10.0**floor(log10(span / n)), share = span / n / unit, \
                     unit * (share > 5 ? 10 : share > 2 ? 5 : share > 1 ? 2 : 1))

# `eval linear('x', low, high, n)` shows that range with some air round it, and at most about n tics.
air(low, high) = high > low ? 0.06 * (high - low) : low != 0 ? 0.05 * abs(low) : 1
linear(a, low, high, n) = sprintf("unset logscale %s; set %srange [%.9e:%.9e]; set %stics %e format '%%g'", \
    a, a, low - air(low, high), high + air(low, high), a, tic_step(high - low + 2 * air(low, high), n))
logarithmic(a, low, high) = sprintf("set %srange [%e:%e]; set logscale %s; unset m%stics; set %stics %e, %e format '%%g'", \
    a, low / (high / low)**0.06, high * (high / low)**0.06, a, a, \
    a, 10.0**floor(log10(low)), 10.0**ceil(log10(high / low) / 5))

# `eval scale('y', n)` fits that axis to the panel's values. Within a factor of 30 a logarithmic axis
# would have too few tics, so it is linear.
scale(a, n) = value(sprintf('logarithmic_%d', p)) eq '1' && low > 0 && high > 30 * low \
    ? logarithmic(a, low, high) : linear(a, low, high, n)

# `eval begin_panel` places the panel, and leaves the range of its values in low, high, x_low and x_high.
begin_panel = "unset label; if (p == 1) { eval begin_strip }; " . \
    "left = pixels('left') + (p - 1) % across * pixels('panel_step'); " . \
    "top = strip_pixels('top') + (p - 1) / across * strip_pixels('line_step'); " . \
    "bottom = top + strip_pixels('panel_height'); " . \
    "eval place(left, top, panel_width, bottom - top); " . \
    "low = extent(1); high = extent(2); x_low = extent(3); x_high = extent(4)"
extent(k) = real(word(of_panel('extent'), k))

begin_strip = "if (narrow) { unset multiplot }; if (narrow || s == 1) { set multiplot }; " . \
    "eval heading; eval legend; if (narrow || s == 1) { eval foot }"
heading = "set label of_strip(layout . 'heading') at screen screen_x(12), screen_y(strip_pixels('heading_top')) left"
foot = "set label value(layout . 'foot') at screen screen_x(12), screen_y(pixels('foot_top')) " . \
    "left font ',11' textcolor rgb grey"

# The legend is made of labels, since gnuplot's key wraps differently in each terminal.
# Besides the styles of style.gp there are two, for the paper's figures and for any verifier's.
PAPER_STYLE = -1; ANY_STYLE = -2
key_colour(k) = k == PAPER_STYLE ? vermilion : k == ANY_STYLE ? green : colour(k)
key_marker(k) = k == PAPER_STYLE ? 12 : k == ANY_STYLE ? 6 : marker(k)
key_style(k) = int(of_series('key_style', k))
key_x(k) = 20 + (k - 1) % int(strip_pixels('keys_across')) * strip_pixels('key_step')
key_y(k) = strip_pixels('legend_top') + (k - 1) / int(strip_pixels('keys_across')) * 18
legend = "do for [k = 1:int(of_strip('keys'))] { " . \
    "set label of_series('key', k) at screen screen_x(key_x(k)), screen_y(key_y(k)) left offset 0.7, -0.1 " . \
    "point linecolor rgb key_colour(key_style(k)) linewidth 1.3 pointtype key_marker(key_style(k)) pointsize 0.9 }"

# `eval x_label` and `eval y_label` show x_text and y_text.
x_label = "set label x_text at graph 0.5, screen screen_y(bottom + 37) center"
y_label = "set label y_text at screen screen_x(left - 56), graph 0.5 center rotate by 90"
row_labels = "if ((p - 1) % across == 0) { do for [i = 1:series(0)] { " . \
    "set label of_series('label', i) at graph 0, first i right offset -1, 0 } }"

set xtics offset 0, extension eq 'svg' ? 0.3 : 0.1
set bars 0
unset key
