#include "kernels/cpu/simd/operations.h"

#include "base/memory.h"
#include "kernels/cpu/cpu.h"
#include "kernels/host.h"

#define QUOTE(word) #word
#define NAME_OF(word) QUOTE(word)

static const char *hardware(void) {
    return cpu_hardware(NAME_OF(SIMD_ISA));
}

static size_t plane_size(Shape shape, int capacity) {
    return plane_cells(shape, capacity) * TILE;
}

const Backend SIMD(cpu_operations) = {
    .name = "cpu",
    .open = cpu_open,
    .hardware = hardware,
    HOST_OPERATIONS,
    .allocate = cpu_allocate,
    .plane_size = plane_size,
    .write_plane = SIMD(write_plane),
    .read_plane = SIMD(read_plane),
    .linear_create = SIMD(linear_create),
    .linear_destroy = SIMD(linear_destroy),
    .linear_load = SIMD(linear_load),
    .linear_forward = SIMD(linear_forward),
    .linear_backward_input = SIMD(linear_backward_input),
    .linear_backward_weights = SIMD(linear_backward_weights),
    .batch_norm_forward = SIMD(batch_norm_forward),
    .batch_norm_backward = SIMD(batch_norm_backward),
    .neurons_forward = SIMD(neurons_forward),
    .neurons_backward = SIMD(neurons_backward),
    .map_neurons = SIMD(map_neurons),
    .add_loss = SIMD(add_loss),
    .mark_wrong = SIMD(mark_wrong),
    .ball_random = SIMD(ball_random),
    .ball_step = SIMD(ball_step),
    .ball_box = SIMD(ball_box),
    .ball_attack_hull = SIMD(ball_attack_hull),
    .ball_pixels = SIMD(ball_pixels),
    .add_l1 = SIMD(add_l1),
    .adam = SIMD(adam),
    .fused_forward = SIMD(fused_forward),
    .fused_backward = SIMD(fused_backward),
};
