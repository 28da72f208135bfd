#include "methods/method.h"

// One line a method. The first one is what all of them do at radius 0.
// clang-format off
#define EACH_METHOD(METHOD)  \
    METHOD(point_method)     \
    METHOD(trades_method)    \
    METHOD(ibp_method)       \
    METHOD(sabr_method)      \
    METHOD(set_method)       \
    METHOD(pgd_method)       \
    METHOD(mtl_ibp_method)   \
    METHOD(crown_ibp_method) \
    METHOD(taps_method)      \
    METHOD(staps_method)     \
    METHOD(cc_ibp_method)    \
    METHOD(exp_ibp_method)   \
    METHOD(zonotope_method)
// clang-format on

#define DECLARE(method) extern const Method method;
#define ADDRESS(method) &(method),
EACH_METHOD(DECLARE)
const Method *const methods[] = {EACH_METHOD(ADDRESS) NULL};
