#include "tests/data/image_files.h"

#include "tests/support/check.h"
#include "tests/support/data_files.h"

#include <jpeglib.h>
#include <png.h>

static void write_png(const char *path, png_image image, const void *pixels, const void *palette) {
    image.version = PNG_IMAGE_VERSION;
    FILE *file = create_file(path);
    assert_true(png_image_write_to_stdio(&image, file, 0, pixels, 0, palette));
    assert_int_equal(fclose(file), 0);
}

void put_png(const char *path, Shape shape, const uint8_t *pixels) {
    const int formats[] = {0, PNG_FORMAT_GRAY, PNG_FORMAT_GA, PNG_FORMAT_RGB, PNG_FORMAT_RGBA};
    png_image image = {
        .width = shape.width, .height = shape.height, .format = formats[shape.channels]};
    write_png(path, image, pixels, NULL);
}

void put_deep_png(const char *path, int width, const uint16_t *pixels) {
    png_image image = {.width = width, .height = 1, .format = PNG_FORMAT_LINEAR_Y};
    write_png(path, image, pixels, NULL);
}

void put_palette_png(const char *path, int width, const uint8_t *palette) {
    uint8_t indices[256];
    for (int i = 0; i < 256; i++)
        indices[i] = (uint8_t)i;
    png_image image = {
        .width = width, .height = 1, .format = PNG_FORMAT_RGB_COLORMAP, .colormap_entries = width};
    write_png(path, image, indices, palette);
}

static void write_jpeg(const char *path, Shape shape, const uint8_t *pixels, bool progressive) {
    struct jpeg_error_mgr errors;
    struct jpeg_compress_struct jpeg = {.err = jpeg_std_error(&errors)};
    jpeg_create_compress(&jpeg);
    FILE *file = create_file(path);
    jpeg_stdio_dest(&jpeg, file);
    jpeg.image_width = shape.width;
    jpeg.image_height = shape.height;
    jpeg.input_components = shape.channels;
    jpeg.in_color_space = shape.channels == 1 ? JCS_GRAYSCALE : JCS_RGB;
    jpeg_set_defaults(&jpeg);
    jpeg_set_quality(&jpeg, 100, TRUE);
    if (progressive)
        jpeg_simple_progression(&jpeg);
    jpeg_start_compress(&jpeg, TRUE);
    for (int y = 0; y < shape.height; y++) {
        JSAMPROW row = (JSAMPROW)pixels + y * shape.width * shape.channels;
        jpeg_write_scanlines(&jpeg, &row, 1);
    }
    jpeg_finish_compress(&jpeg);
    jpeg_destroy_compress(&jpeg);
    assert_int_equal(fclose(file), 0);
}

void put_jpeg(const char *path, Shape shape, const uint8_t *pixels) {
    write_jpeg(path, shape, pixels, false);
}

void put_progressive_jpeg(const char *path, Shape shape, const uint8_t *pixels) {
    write_jpeg(path, shape, pixels, true);
}
