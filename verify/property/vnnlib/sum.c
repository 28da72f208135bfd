#include "verify/property/vnnlib/sum.h"

#include "base/memory.h"
#include "base/text.h"
#include "verify/property/vnnlib/tokens.h"

#include <ctype.h>
#include <float.h>
#include <stdint.h>
#include <string.h>

enum { MAX_EXPONENT = 2000, MAX_BITS = 1 << 14 }; // far beyond any double's 324 and 1074

void sum_start(Sum *sum) {
    *sum = (Sum){.terms = NULL};
    mpq_init(sum->constant);
}

void sum_free(Sum *sum) {
    for (int i = 0; i < sum->count; i++)
        mpq_clear(sum->terms[i].factor);
    free(sum->terms);
    mpq_clear(sum->constant);
}

Status sum_set_number(Sum *sum, const char *decimal) {
    double rounded = 0;
    TRY(text_to_number(&rounded, decimal)); // it knows the mistakes that people make
    char digits[TOKEN_MAX_LENGTH + 1];
    size_t length = 0, end = strcspn(decimal, "eE");
    long exponent = decimal[end] ? strtol(decimal + end + 1, NULL, 10) : 0;
    if (exponent < -MAX_EXPONENT || exponent > MAX_EXPONENT)
        return fail("the exponent of %.40s is beyond %d", decimal, MAX_EXPONENT);
    bool in_fraction = false;
    for (size_t i = 0; i < end && length < TOKEN_MAX_LENGTH; i++) {
        in_fraction |= decimal[i] == '.';
        if (isdigit((unsigned char)decimal[i])) {
            digits[length++] = decimal[i];
            exponent -= in_fraction;
        }
    }
    digits[length] = 0;
    mpz_ptr above = mpq_numref(sum->constant), below = mpq_denref(sum->constant);
    if (mpz_set_str(above, digits, 10) != 0)
        return fail("\"%.40s\" is not a decimal number", decimal);
    mpz_ui_pow_ui(below, 10, labs(exponent));
    if (exponent > 0) {
        mpz_mul(above, above, below);
        mpz_set_ui(below, 1);
    }
    if (signbit(rounded))
        mpz_neg(above, above);
    mpq_canonicalize(sum->constant);
    return STATUS_OK;
}

static Status check_length(const mpq_t number) {
    if (mpz_sizeinbase(mpq_numref(number), 2) + mpz_sizeinbase(mpq_denref(number), 2) > MAX_BITS)
        return fail("a term needs more than %d bits to be exact; simplify it", MAX_BITS);
    return STATUS_OK;
}

static Status add_term(Sum *sum, int variable, const mpq_t factor) {
    int i = 0;
    while (i < sum->count && sum->terms[i].variable != variable)
        i++;
    if (i == sum->count) {
        TRY(array_make_room(&sum->terms, sum->count, sizeof *sum->terms));
        sum->terms[sum->count++].variable = variable;
        mpq_init(sum->terms[i].factor);
    }
    mpq_add(sum->terms[i].factor, sum->terms[i].factor, factor);
    TRY(check_length(sum->terms[i].factor));
    if (mpq_sgn(sum->terms[i].factor) == 0) {
        mpq_clear(sum->terms[i].factor);
        memmove(sum->terms + i, sum->terms + i + 1, (--sum->count - i) * sizeof *sum->terms);
    }
    return STATUS_OK;
}

Status sum_set_variable(Sum *sum, int variable) {
    mpq_t one;
    mpq_init(one);
    mpq_set_ui(one, 1, 1);
    Status status = add_term(sum, variable, one);
    mpq_clear(one);
    sum->written = 1;
    return status;
}

void sum_negate(Sum *sum) {
    mpq_neg(sum->constant, sum->constant);
    for (int i = 0; i < sum->count; i++)
        mpq_neg(sum->terms[i].factor, sum->terms[i].factor);
}

static Status scale(Sum *sum, const mpq_t factor) {
    while (mpq_sgn(factor) == 0 && sum->count > 0)
        mpq_clear(sum->terms[--sum->count].factor);
    for (int i = 0; i < sum->count; i++) {
        mpq_mul(sum->terms[i].factor, sum->terms[i].factor, factor);
        TRY(check_length(sum->terms[i].factor));
    }
    mpq_mul(sum->constant, sum->constant, factor);
    return check_length(sum->constant);
}

static Status add(Sum *sum, const Sum *other) {
    for (int i = 0; i < other->count; i++)
        TRY(add_term(sum, other->terms[i].variable, other->terms[i].factor));
    mpq_add(sum->constant, sum->constant, other->constant);
    return check_length(sum->constant);
}

Status sum_combine(Sum *sum, char operation, Sum *other) {
    sum->written = other->written = sum->written + other->written;
    if (sum->written > PROPERTY_MAX_TERMS)
        return fail("more than %d variables in one comparison", PROPERTY_MAX_TERMS);
    if (operation == '-')
        sum_negate(other);
    if (operation == '+' || operation == '-')
        return add(sum, other);
    if (operation == '*' && sum->count == 0) {
        Sum constant = *sum;
        *sum = *other;
        *other = constant;
    }
    if (other->count > 0)
        return fail("a product or quotient of variables; only linear terms are supported");
    if (operation == '/' && mpq_sgn(other->constant) == 0)
        return fail("a term is divided by 0");
    if (operation == '/')
        mpq_inv(other->constant, other->constant);
    return scale(sum, other->constant);
}

double nearest_double(const mpq_t exact) {
    double inner = mpq_get_d(exact); // towards 0
    double outer = nextafter(inner, mpq_sgn(exact) < 0 ? -INFINITY : INFINITY);
    if (!isfinite(outer) || mpq_sgn(exact) == 0)
        return fabs(inner) < DBL_MAX ? inner : outer;
    mpq_t middle, end;
    mpq_inits(middle, end, NULL);
    mpq_set_d(middle, inner);
    mpq_set_d(end, outer);
    mpq_add(middle, middle, end);
    mpq_div_2exp(middle, middle, 1);
    int order = mpq_cmp(exact, middle);
    uint64_t bits = 0;
    memcpy(&bits, &inner, sizeof bits);
    bool beyond_middle =
        order == 0 ? bits & 1 : (order < 0) == (mpq_sgn(exact) < 0); // ties to even
    mpq_clears(middle, end, NULL);
    return beyond_middle ? outer : inner;
}
