# Shared by the scripts of this folder: a strip for each group of a table, with panels side by side.
# bench/report/chart.c sets the variables, which are all strings, and writes the CSV.
strips = int(strips); panels = int(panels); width = real(width); height = real(height)
indexed(name, i) = value(sprintf('%s_%d', name, i))
number(name, i) = real(indexed(name, i))
series(strip) = int(indexed('series', strip))
label(strip, i) = value(sprintf('label_%d_%d', strip, int(i)))
style(strip, i) = int(value(sprintf('style_%d_%d', strip, i)))
label_width = real(label_width)

# Pixels from the top left corner, as screen coordinates.
screen_x(pixels) = pixels / width
screen_y(pixels) = 1 - pixels / height

# A script sets `left`, `right` and `gap`, in pixels.
panel_width(n) = (width - left - right - gap * (n - 1)) / n
panel_left(p, n) = screen_x(left + (p - 1) * (panel_width(n) + gap))
panel_right(p, n) = panel_left(p, n) + screen_x(panel_width(n))
strip_top(s) = screen_y(number('top', s))
strip_bottom(s) = screen_y(number('bottom', s))

# The columns of the CSV, for the points of strip s and panel p; NaN for the others.
SERIES = 3; X = 4; MEAN = 5; STD = 6; PAPER = 7; PAPER_STD = 8; ANY = 9
cell(c) = column(1) == s && column(2) == p && strlen(strcol(c)) > 0 ? column(c) : NaN
cell_of(i, c) = column(SERIES) == i ? cell(c) : NaN
or_zero(v) = v == v ? v : 0
least(a, b) = a != a ? b : b != b ? a : a < b ? a : b
most(a, b) = -least(-a, -b)
set datafile missing NaN

# `eval measure` leaves the range of the panel's values, with some air round it, in low and high.
# Values below `bound` are left out.
bound = -1
inside(c) = cell(c) >= bound ? cell(c) : NaN
lowest(c) = most(inside(c) - or_zero(cell(c + 1)), logarithmic ? inside(c) / 10 : NaN)
highest(c) = inside(c) + or_zero(cell(c + 1))
usable(v) = logarithmic && !(v > 0) ? NaN : v
measure = "logarithmic = int(indexed('logarithmic', p)); low = NaN; high = NaN; " . \
    "unset logscale; set autoscale; " . \
    "stats data skip 1 using (low = least(low, least(usable(lowest(MEAN)), usable(lowest(PAPER)))), " . \
    "high = most(high, most(most(highest(MEAN), highest(PAPER)), inside(ANY))), 0) nooutput; " . \
    "high = low == low ? high : 1; low = low == low ? low : 1; " . \
    "air = high > low ? 0.06 * (high - low) : low != 0 ? 0.05 * abs(low) : 1; " . \
    "ratio = logarithmic ? most(1.1, (high / low)**0.06) : 1; " . \
    "low = logarithmic ? low / ratio : low - air; high = logarithmic ? high * ratio : high + air"

# The distance of about n round tics within `span`.
tic_step(span, n) = (unit = 10.0**floor(log10(span / n)), share = span / n / unit, \
                     unit * (share > 5 ? 10 : share > 2 ? 5 : share > 1 ? 2 : 1))

# `eval scale('x')` gives that axis the range and tics of the panel's values. Within a factor of 30
# a logarithmic axis would have too few tics, so it is linear.
scale(a) = logarithmic && high > 30 * low \
    ? sprintf("set logscale %s; set %srange [low:high]; unset m%stics; " . \
              "set %stics 10.0**floor(log10(low)), 10.0**ceil(log10(high / low) / 6) " . \
              "format '%%g'", a, a, a, a) \
    : sprintf("set %srange [low:high]; set %stics tic_step(high - low, %d) format '%%g'", a, a, \
              a eq 'x' && panels > 3 ? 3 : 6)

heading = "set label 1 indexed('heading', s) at screen screen_x(12), screen_y(number('top', s) - 15) " . \
    "left textcolor rgb black"
# Placed in pixels, since the two terminals differ in how much room they give a line of text.
x_label = "set label 3 x_text at graph 0.5, screen screen_y(number('bottom', s) + 37) center"
y_label = "set label 4 indexed('axis', p) at screen panel_left(p, panels) - screen_x(56), graph 0.5 " . \
    "center rotate by 90"
svg = GPVAL_TERM eq 'svg'
set xtics offset 0, svg ? 0.3 : 0.1
diamond = svg ? 0.85 : 1.1 # point sizes that look alike
ring = svg ? 1.1 : 1.3
row_labels = "set for [i = 1:series(s)] label 10 + i label(s, i) at graph 0, first i right offset -1, 0"
legend_at_side = "set key at screen screen_x(width - right + 8), strip_top(s) left top"
# The legend at the foot is made of labels, since gnuplot's key wraps differently in each terminal.
# `eval legend(n, text, marker)` puts entry n there, and `eval draw_legend` shows them.
legend(n, words, marker) = sprintf("set label %d %s at screen screen_x(%d), screen_y(height - 34) " . \
    "left point %s offset 0.7, 0", n, words, n == 1 ? 20 : n == 2 ? 130 : 410, marker)
paper_marker = 'linetype 2 linewidth 1.3 pointtype 12 pointsize diamond'
draw_legend = "unset logscale; unset border; unset tics; unset grid; unset key; " . \
    "set xrange [0:1]; set yrange [0:1]; plot NaN"
dashes(i) = 1 + ((i - 1) / 8) % 5 # the colours repeat after 8
set label 2 machine at screen screen_x(12), screen_y(height - 10) left \
    font sprintf(',%.1f', real(machine_font)) textcolor rgb grey
unset key
set multiplot
