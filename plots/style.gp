# Runs before every script. Text is plain unless it says `enhanced`.
blue = '#0072B2'; vermilion = '#D55E00'; green = '#009E73'; orange = '#E69F00'
purple = '#CC79A7'; sky = '#56B4E9'; black = '#000000'
ink = '#333333'; grey = '#767676'; faint = '#E4E4E4'

# Style k has a colour and a marker. The first seven colours are Okabe and Ito's, which colour-blind
# readers can tell apart. No two of the first 15 styles share either, and no two of 240 share both.
colours = sprintf('%s %s %s %s %s %s %s ', blue, vermilion, green, orange, purple, sky, black) . \
          '#7B2FD0 #8C510A #9ACD00 #E6003C #8A8A8A #1A1A8C #00D8C8 #F020E0 #4F6B00'
markers = '7 5 9 11 13 15 6 4 8 10 12 2 14 1 3'
colour(k) = word(colours, (k - 1) % words(colours) + 1)
marker(k) = int(word(markers, (k - 1) % words(markers) + 1))
set for [k = 1:words(colours)] linetype k linecolor rgb colour(k) linewidth 2 pointtype marker(k)
set linetype cycle words(colours)

set datafile separator comma
set border 3 linecolor rgb ink linewidth 1
set tics nomirror out scale 0.6 textcolor rgb ink
set grid noxtics ytics back linetype 1 linecolor rgb faint linewidth 1
set key Left reverse samplen 2
set pointsize 0.8

least(a, b) = a < b ? a : b
most(a, b) = a > b ? a : b
