set encoding utf8
data = 'teacher.csv'
searches = '1'
least_clean = '98.6'
y_text = 'verified'
heading = 'MNIST, CNN3, ε = 0.1: 60 epochs, 10000 held-out samples, a budget of 720 epochs each'
label_1 = 'MTL-IBP, secant boxes, teacher'

set terminal svg size 760,480 noenhanced font 'Helvetica,Arial,sans-serif,13' background 'white'
set output './' . 'teacher.svg'
reset
# Runs before every script. The colours are Okabe and Ito's, which colour-blind readers can tell
# apart; line types 1 to 8 also differ in their marker. Text is plain unless it says `enhanced`.
blue = '#0072B2'; vermilion = '#D55E00'; green = '#009E73'; orange = '#E69F00'
purple = '#CC79A7'; sky = '#56B4E9'; yellow = '#F0E442'; black = '#000000'
ink = '#333333'; grey = '#767676'; faint = '#E4E4E4'

set linetype 1 linecolor rgb blue linewidth 2 pointtype 7
set linetype 2 linecolor rgb vermilion linewidth 2 pointtype 5
set linetype 3 linecolor rgb green linewidth 2 pointtype 9
set linetype 4 linecolor rgb orange linewidth 2 pointtype 11
set linetype 5 linecolor rgb purple linewidth 2 pointtype 13
set linetype 6 linecolor rgb sky linewidth 2 pointtype 15
set linetype 7 linecolor rgb black linewidth 2 pointtype 6
set linetype 8 linecolor rgb grey linewidth 2 pointtype 4
set linetype cycle 8

set datafile separator comma
set border 3 linecolor rgb ink linewidth 1
set tics nomirror out scale 0.6 textcolor rgb ink
set grid noxtics ytics back linetype 1 linecolor rgb faint linewidth 1
set key Left reverse samplen 2
set pointsize 0.8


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

set title heading font ',12'
set xlabel 'clean (%)'
set ylabel y_text . ' (%)'
set key outside right top
if (least_clean > shown_min_x - air_x) {
    set arrow from least_clean, graph 0 to least_clean, graph 1 nohead dashtype 2 linecolor rgb grey
}
plot for [s = 1:searches] data skip 1 using (clean_if(column(INDEX) == s && is(ON_FRONT))):VERIFIED \
        smooth unique with linespoints linetype s pointsize 1.1 title value(sprintf('label_%d', s)), \
     for [s = 1:searches] '' skip 1 using (clean_if(column(INDEX) == s && !is(ON_FRONT))):VERIFIED \
        with points linetype s pointsize 0.5 notitle, \
     '' skip 1 using (clean_if(is(CHOSEN))):VERIFIED \
        with points pointtype 6 pointsize 2.2 linecolor rgb ink notitle

unset multiplot
unset output

set terminal pngcairo size 1520,960 noenhanced font 'Helvetica,13' fontscale 1.5 linewidth 2 pointscale 2 background 'white'
set output './' . 'teacher.png'
reset
# Runs before every script. The colours are Okabe and Ito's, which colour-blind readers can tell
# apart; line types 1 to 8 also differ in their marker. Text is plain unless it says `enhanced`.
blue = '#0072B2'; vermilion = '#D55E00'; green = '#009E73'; orange = '#E69F00'
purple = '#CC79A7'; sky = '#56B4E9'; yellow = '#F0E442'; black = '#000000'
ink = '#333333'; grey = '#767676'; faint = '#E4E4E4'

set linetype 1 linecolor rgb blue linewidth 2 pointtype 7
set linetype 2 linecolor rgb vermilion linewidth 2 pointtype 5
set linetype 3 linecolor rgb green linewidth 2 pointtype 9
set linetype 4 linecolor rgb orange linewidth 2 pointtype 11
set linetype 5 linecolor rgb purple linewidth 2 pointtype 13
set linetype 6 linecolor rgb sky linewidth 2 pointtype 15
set linetype 7 linecolor rgb black linewidth 2 pointtype 6
set linetype 8 linecolor rgb grey linewidth 2 pointtype 4
set linetype cycle 8

set datafile separator comma
set border 3 linecolor rgb ink linewidth 1
set tics nomirror out scale 0.6 textcolor rgb ink
set grid noxtics ytics back linetype 1 linecolor rgb faint linewidth 1
set key Left reverse samplen 2
set pointsize 0.8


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

set title heading font ',12'
set xlabel 'clean (%)'
set ylabel y_text . ' (%)'
set key outside right top
if (least_clean > shown_min_x - air_x) {
    set arrow from least_clean, graph 0 to least_clean, graph 1 nohead dashtype 2 linecolor rgb grey
}
plot for [s = 1:searches] data skip 1 using (clean_if(column(INDEX) == s && is(ON_FRONT))):VERIFIED \
        smooth unique with linespoints linetype s pointsize 1.1 title value(sprintf('label_%d', s)), \
     for [s = 1:searches] '' skip 1 using (clean_if(column(INDEX) == s && !is(ON_FRONT))):VERIFIED \
        with points linetype s pointsize 0.5 notitle, \
     '' skip 1 using (clean_if(is(CHOSEN))):VERIFIED \
        with points pointtype 6 pointsize 2.2 linecolor rgb ink notitle

unset multiplot
unset output
