#include "tests/data/image_files.h"

#include "tests/support/check.h"
#include "tests/support/data_files.h"

#include <jpeglib.h>
#include <png.h>

void put_png(const char *path, Shape shape, const uint8_t *pixels) {
    const int formats[] = {0, PNG_FORMAT_GRAY, PNG_FORMAT_GA, PNG_FORMAT_RGB, PNG_FORMAT_RGBA};
    png_image image = {.version = PNG_IMAGE_VERSION,
                       .width = shape.width,
                       .height = shape.height,
                       .format = formats[shape.channels]};
    FILE *file = create_file(path);
    assert_true(png_image_write_to_stdio(&image, file, 0, pixels, 0, NULL));
    assert_int_equal(fclose(file), 0);
}

void put_jpeg(const char *path, Shape shape, const uint8_t *pixels) {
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
    jpeg_start_compress(&jpeg, TRUE);
    for (int y = 0; y < shape.height; y++) {
        JSAMPROW row = (JSAMPROW)pixels + y * shape.width * shape.channels;
        jpeg_write_scanlines(&jpeg, &row, 1);
    }
    jpeg_finish_compress(&jpeg);
    jpeg_destroy_compress(&jpeg);
    assert_int_equal(fclose(file), 0);
}
