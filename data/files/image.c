#include "data/files/image.h"

#include "base/memory.h"

#include <jerror.h>
#include <jpeglib.h>
#include <png.h>
#include <setjmp.h>
#include <string.h>

static Status make_room(Image *image, int channels, size_t height, size_t width, int max_values,
                        const char *path) {
    if ((double)channels * (double)height * (double)width > max_values)
        return fail("%s: %zu x %zu pixels are over the limit of %d values; scale the images down",
                    path, width, height, max_values);
    image->shape = (Shape){channels, (int)height, (int)width};
    image->pixels = allocate(shape_size(image->shape), image->value_size);
    return image->pixels ? STATUS_OK : STATUS_FAILED;
}

static uint8_t *row_of(const Image *image, size_t row) {
    return image->pixels + row * image->shape.width * image->shape.channels * image->value_size;
}

static void set_damaged(const char *path, const char *cause) {
    error_set("%s: cut short or damaged (%s); get the file again, or remove it", path, cause);
}

typedef struct {
    struct jpeg_decompress_struct decoder; // first, so that callbacks can find the rest
    struct jpeg_error_mgr errors;
    jmp_buf escape;
    const File *file;
    bool lacks_end, has_bytes_left_over; // after the pixels
} Jpeg;

static void on_jpeg_error(j_common_ptr decoder) {
    Jpeg *jpeg = (Jpeg *)decoder;
    char cause[JMSG_LENGTH_MAX];
    jpeg->errors.format_message(decoder, cause);
    set_damaged(jpeg->file->path, cause);
    longjmp(jpeg->escape, 1);
}

// libjpeg only warns (level -1) of pixels that are missing or corrupt, and makes some up.
static void on_jpeg_message(j_common_ptr decoder, int level) {
    Jpeg *jpeg = (Jpeg *)decoder;
    if (level >= 0)
        return;
    switch (decoder->err->msg_code) {
    case JWRN_JFIF_MAJOR: // these are of header fields that decoding can do without
    case JWRN_NOT_SEQUENTIAL:
    case JWRN_ADOBE_XFORM:
        break;
    case JWRN_EXTRANEOUS_DATA:
        jpeg->has_bytes_left_over |= jpeg->decoder.input_scan_number > 0;
        break;
    case JWRN_JPEG_EOF:
        jpeg->lacks_end = true;
        break;
    default:
        on_jpeg_error(decoder);
    }
}

static Status read_jpeg(Image *image, Jpeg *jpeg, int max_values) {
    struct jpeg_decompress_struct *decoder = &jpeg->decoder;
    if (setjmp(jpeg->escape))
        return STATUS_FAILED;
    jpeg_create_decompress(decoder);
    jpeg_mem_src(decoder, jpeg->file->data, jpeg->file->size);
    jpeg_read_header(decoder, TRUE);
    if (decoder->out_color_space != JCS_RGB && decoder->out_color_space != JCS_GRAYSCALE)
        return fail("%s: neither gray nor RGB; convert it to RGB", jpeg->file->path);
    TRY(make_room(image, decoder->num_components, decoder->image_height, decoder->image_width,
                  max_values, jpeg->file->path));
    // Only in a single scan of Huffman codes does libjpeg notice that pixels are missing.
    bool needs_end = jpeg_has_multiple_scans(decoder) || decoder->arith_code;
    jpeg_start_decompress(decoder);
    while (decoder->output_scanline < decoder->output_height) {
        JSAMPROW row = row_of(image, decoder->output_scanline);
        jpeg_read_scanlines(decoder, &row, 1);
    }
    jpeg_finish_decompress(decoder);
    if (jpeg->lacks_end && (needs_end || jpeg->has_bytes_left_over)) {
        set_damaged(jpeg->file->path, "it ends early");
        return STATUS_FAILED;
    }
    image->in_doubt = jpeg->lacks_end || jpeg->has_bytes_left_over;
    return STATUS_OK;
}

static Status decode_jpeg(Image *image, const File *file, int max_values) {
    Jpeg jpeg = {.file = file};
    jpeg.decoder.err = jpeg_std_error(&jpeg.errors);
    jpeg.errors.error_exit = on_jpeg_error;
    jpeg.errors.emit_message = on_jpeg_message;
    Status status = read_jpeg(image, &jpeg, max_values);
    jpeg_destroy_decompress(&jpeg.decoder);
    return status;
}

static void on_png_error(png_structp png, png_const_charp cause) {
    set_damaged(((const File *)png_get_error_ptr(png))->path, cause);
    png_longjmp(png, 1);
}

// Warnings are about colour profiles and text, which do not change the stored values.
static void on_png_warning(png_structp png, png_const_charp cause) {
    (void)png, (void)cause;
}

static void take_png_bytes(png_structp png, png_bytep bytes, size_t count) {
    File *rest = png_get_io_ptr(png);
    if (count > rest->size)
        png_error(png, "it ends early");
    memcpy(bytes, rest->data, count);
    rest->data += count;
    rest->size -= count;
}

static bool has_gray_palette(png_structp png, png_infop info) {
    png_colorp colours = NULL;
    int count = 0;
    bool gray = png_get_color_type(png, info) == PNG_COLOR_TYPE_PALETTE &&
                png_get_PLTE(png, info, &colours, &count);
    for (int i = 0; gray && i < count; i++)
        gray = colours[i].red == colours[i].green && colours[i].red == colours[i].blue;
    return gray;
}

static void keep_first_channel(Image *image) {
    for (int i = 0; i < image->shape.height * image->shape.width; i++)
        image->pixels[i] = image->pixels[i * image->shape.channels];
    image->shape.channels = 1;
}

// Not libpng's short interface: that one corrects gamma, and other tools read the stored values.
static Status read_png(Image *image, png_structp png, png_infop info, File *rest, int max_values) {
    if (setjmp(png_jmpbuf(png)))
        return STATUS_FAILED;
    png_set_read_fn(png, rest, take_png_bytes);
    png_read_info(png, info);
    bool expands_to_gray = has_gray_palette(png, info);
    png_set_expand(png);
    png_set_strip_alpha(png);
    int passes = png_set_interlace_handling(png);
    png_read_update_info(png, info);
    image->value_size = png_get_bit_depth(png, info) / 8;
    TRY(make_room(image, png_get_channels(png, info), png_get_image_height(png, info),
                  png_get_image_width(png, info), max_values, rest->path));
    for (int pass = 0; pass < passes; pass++)
        for (int row = 0; row < image->shape.height; row++)
            png_read_row(png, row_of(image, row), NULL);
    png_read_end(png, NULL);
    if (expands_to_gray)
        keep_first_channel(image);
    return STATUS_OK;
}

static Status decode_png(Image *image, const File *file, int max_values) {
    File rest = *file;
    png_structp png =
        png_create_read_struct(PNG_LIBPNG_VER_STRING, &rest, on_png_error, on_png_warning);
    png_infop info = png_create_info_struct(png);
    Status status = info ? read_png(image, png, info, &rest, max_values)
                         : fail("%s: out of memory; close other programs", file->path);
    png_destroy_read_struct(&png, &info, NULL);
    return status;
}

Status image_decode(Image *image, const File *file, int max_values) {
    *image = (Image){.value_size = 1};
    if (file->size >= 2 && memcmp(file->data, "\xff\xd8", 2) == 0)
        return decode_jpeg(image, file, max_values);
    if (file->size >= 4 && memcmp(file->data, "\x89PNG", 4) == 0)
        return decode_png(image, file, max_values);
    return fail("%s: neither a JPEG nor a PNG image; convert it, or remove it", file->path);
}
