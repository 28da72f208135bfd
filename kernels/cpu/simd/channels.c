#include "kernels/cpu/simd/channels.h"

#include <string.h>

typedef struct {
    const ChannelWalk *walk;
    int first, end;
    ChannelSums (*partial_sums)[CHANNEL_BAND]; // [worker]
} ChannelBand;

// The work is the list [tile][position][channel of the band].
static void band_job(const void *context, Worker worker) {
    const ChannelBand *band = context;
    const ChannelWalk *walk = band->walk;
    size_t channels = walk->shape.channels, width = band->end - band->first;
    size_t positions = (size_t)walk->shape.height * walk->shape.width;
    size_t unbroken = width == channels ? positions * width : width;
    CellSums sums[CHANNEL_BAND];
    if (walk->deliver)
        memset(sums, 0, width * sizeof *sums);

    Share share = share_of(walk->tiles * positions * width, worker);
    for (size_t i = share.first, end = 0; i < share.end; i = end) {
        end = (i / unbroken + 1) * unbroken;
        end = end < share.end ? end : share.end;
        size_t channel = band->first + i % width, cell = i / width * channels + channel;
        walk->visit(walk->context, (Stretch){cell, cell + end - i, (int)(i / width / positions),
                                             (int)channel, band->first, band->end, sums});
    }
    for (size_t c = 0; walk->deliver && c < width; c++)
        band->partial_sums[worker.index][c] =
            (ChannelSums){cell_sum(&sums[c].first), cell_sum(&sums[c].second)};
}

void SIMD(walk_channels)(const ChannelWalk *walk) {
    int channels = walk->shape.channels, width = walk->deliver ? CHANNEL_BAND : channels;
    int workers = threads_count();
    ChannelSums partial_sums[workers][CHANNEL_BAND];
    for (int first = 0; first < channels; first += width) {
        ChannelBand band = {walk, first, least(first + width, channels), partial_sums};
        in_parallel(band_job, &band);
        for (int c = 0; walk->deliver && c < band.end - first; c++) {
            ChannelSums sums = {0};
            for (int thread = 0; thread < workers; thread++) {
                sums.first += partial_sums[thread][c].first;
                sums.second += partial_sums[thread][c].second;
            }
            walk->deliver(walk->context, first + c, sums);
        }
    }
}
