# Shared by the scripts of this folder. x(part) picks the rows of one part of the drawing.
x(part) = strcol(1) eq part ? column(2) : NaN
set datafile missing NaN
text_mode = 'enhanced'; set termoption enhanced

# The SVG leaves more room below the tics than Cairo does.
lift = extension eq 'svg' ? 0.7 : 0.3
unset grid
set style fill transparent solid 0.2 border

# After `stats`, `eval square_view(0.6)` shows its points in a square of 1.2 times their extent.
extent(width, height) = width > height ? width : height
square_view(share) = sprintf('half = %g * ', share) . \
    'extent(STATS_max_x - STATS_min_x, STATS_max_y - STATS_min_y); ' . \
    'middle_x = (STATS_min_x + STATS_max_x) / 2; middle_y = (STATS_min_y + STATS_max_y) / 2; ' . \
    'set xrange [middle_x - half:middle_x + half]; set yrange [middle_y - half:middle_y + half]'

# Where the network's answer is the wrong one.
wrong_fill = '#FBE6D6'
bold(text) = '{/:Bold ' . text . '}'
