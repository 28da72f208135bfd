# Images from a CSV with a line for each pixel, six across.
pictures = int(pictures); lines = (pictures + 5) / 6
unset key; unset tics; unset border; unset grid
set autoscale fix
set size ratio -1
set multiplot
do for [i = 1:pictures] {
    left = ((i - 1) % 6) / 6.0; top = 1 - real((i - 1) / 6) / lines
    set margins at screen left + 0.015, at screen left + 0.152, \
                at screen top - 0.75 / lines, at screen top - 0.03 / lines
    set label 1 value(sprintf('row_%d', i)) at graph 0.5, screen top - 0.83 / lines center font ',12'
    set label 2 value(sprintf('caption_%d', i)) at graph 0.5, screen top - 0.93 / lines center font ',11'
    plot data skip 1 index i - 1 using 2:3:4:5:6 with rgbimage
}
