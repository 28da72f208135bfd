# Images from a CSV with a line for each pixel: six across, or three in a column.
pictures = int(pictures); across = narrow ? 3 : 6
if (narrow) { eval page(COLUMN, 170 * ((pictures + 2) / 3)) }
of_picture(name) = value(sprintf('%s_%d', name, i))
unset key; unset tics; unset border; unset grid
set autoscale fix
set size ratio -1
set multiplot
do for [i = 1:pictures] {
    middle = ((i - 1) % across + 0.5) * width / across; top = 170 * ((i - 1) / across) + 6
    eval place(middle - 61, top, 122, 122)
    set label 1 of_picture('row') at screen screen_x(middle), screen_y(top + 135) center
    set label 2 of_picture('caption') at screen screen_x(middle), screen_y(top + 152) center font ',12'
    a = int(of_picture('first')); b = int(of_picture('last'))
    plot data skip 1 every ::a::b using 2:3:4:5:6 with rgbimage
}
