# Each search's trials of full length, and its front. bench/tune/fronts.c writes the CSV.
searches = int(searches); least_clean = real(least_clean)
INDEX = 1; CLEAN = 4; VERIFIED = 5; ON_FRONT = 6; CHOSEN = 7
set datafile missing NaN
clean_if(wanted) = wanted && strlen(strcol(CLEAN)) > 0 ? column(CLEAN) : NaN
is(c) = strcol(c) eq 'yes'

# The axes follow the recipes and the fronts near them: a collapsed trial would squeeze the rest.
stats data skip 1 using (clean_if(is(CHOSEN))):VERIFIED name 'recipes' nooutput
near(c, v) = c > recipes_min_x - 3 && v > recipes_min_y - 10
stats data skip 1 using (clean_if(is(ON_FRONT) && near(column(CLEAN), column(VERIFIED)))):VERIFIED \
    name 'shown' nooutput
right = shown_max_x > least_clean ? shown_max_x : least_clean
air_x = 0.1 + 0.1 * (right - shown_min_x); air_y = 0.1 + 0.1 * (shown_max_y - shown_min_y)
set xrange [shown_min_x - air_x:right + air_x]
set yrange [shown_min_y - air_y:shown_max_y + air_y]

if (narrow) {
    # The heading breaks at its colon, and the legend stands below.
    eval page(COLUMN, 400 + 19 * ((searches + 1) / 2))
    eval place(66, 50, width - 80, 290)
    colon = strstrt(heading, ': ')
    set label heading[:colon] . "\n" . heading[colon + 2:] at screen screen_x(12), screen_y(14) left font ',12'
    set key at screen screen_x(20), screen_y(395) left top vertical maxrows (searches + 1) / 2
} else {
    set title heading font ',12'
    set key outside right top
}
set xlabel 'clean (%)'
set ylabel y_text . ' (%)'
if (least_clean > shown_min_x - air_x) {
    set arrow from least_clean, graph 0 to least_clean, graph 1 nohead dashtype 2 linecolor rgb grey
}
plot for [s = 1:searches] data skip 1 using (clean_if(column(INDEX) == s && is(ON_FRONT))):VERIFIED \
        smooth unique with linespoints linetype s pointtype marker(s) pointsize 1.1 title value(sprintf('label_%d', s)), \
     for [s = 1:searches] '' skip 1 using (clean_if(column(INDEX) == s && !is(ON_FRONT))):VERIFIED \
        with points linetype s pointtype marker(s) pointsize 0.5 notitle, \
     '' skip 1 using (clean_if(is(CHOSEN))):VERIFIED \
        with points pointtype 6 pointsize 2.2 linecolor rgb ink notitle
