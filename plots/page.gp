# Opens the picture. All sizes are in the SVG's pixels, where text is 13 high.
# The PDF is `narrow`: laid out for a paper's column of 8.5 cm, where text has 7 points. Before it
# plots, each script gives that page its size with `if (narrow) { eval page(COLUMN, 300) }`.
narrow = extension eq 'pdf'
COLUMN = 440

# The PDF's points, or the PNG's pixels, for one pixel. Packing a fine PNG takes longer than all else.
zoom = narrow ? 8.5 / 2.54 * 72 / COLUMN : exists('png_zoom') ? real(png_zoom) : 1
TALLEST = 32000 # Cairo draws no PNG above 32767; a taller picture is squeezed

# Cairo measures fonts in points, which are 4/3 of a pixel, and draws smaller markers than the SVG.
# In a PDF its lines are half as wide.
cairo_options = sprintf("font 'Helvetica,13' fontscale %g linewidth %g pointscale %g", \
                        0.75 * zoom, narrow ? 2 * zoom : zoom, 1.3 * zoom)
terminal(w, h) = extension eq 'svg' \
    ? sprintf("svg size %d,%d font 'Helvetica,Arial,sans-serif,13'", w, h) \
    : narrow ? sprintf('pdfcairo size %gin,%gin ', zoom * w / 72, zoom * h / 72) . cairo_options \
             : sprintf('pngcairo size %d,%d ', zoom * w, zoom * h) . cairo_options
text_mode = 'noenhanced'
page(w, h) = sprintf('width = %d.0; height = %d.0; ', w, h) . \
    'set terminal ' . terminal(w, h < TALLEST ? h : TALLEST) . " " . text_mode . " background 'white'; " . \
    "set output stem . '.' . extension"
eval page(width, height)

# Pixels from the top left corner, as screen coordinates.
screen_x(pixels) = pixels / width
screen_y(pixels) = 1 - pixels / height

# `eval place(...)` puts the next plot's axes there. Each terminal would guess other margins.
place(x, y, w, h) = sprintf('set margins at screen %.5f, at screen %.5f, at screen %.5f, at screen %.5f', \
                            screen_x(x), screen_x(x + w), screen_y(y + h), screen_y(y))
