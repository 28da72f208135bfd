// Operations common to the back ends whose memory is the host's.
#pragma once

#include "base/error.h"
#include "kernels/math/list_jobs.h"

#include <stddef.h>

void host_close(void);
Status host_finish(void);
const char *host_processor(void);
const char *host_processor_in(const char *cpuinfo); // the path of that file
size_t host_available_memory(void); // within the process's limits and its control group's
size_t host_group_memory_limit(const char *root); // `root` is "" but in tests
void *host_allocate(size_t bytes);
void host_zero(void *memory, size_t bytes);
void host_copy(void *to, const void *from, size_t bytes);
void host_map_list(const ListJob *job, size_t count);

#define HOST_OPERATIONS                                                                            \
    .close = host_close, .finish = host_finish, .available_memory = host_available_memory,         \
    .release = free, .zero = host_zero, .copy = host_copy, .upload = host_copy,                    \
    .download = host_copy, .map_list = host_map_list
