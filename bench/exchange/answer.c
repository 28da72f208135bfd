#include "bench/exchange/answer.h"

#include "base/text.h"

#include <stdio.h>

const char *answer_word(Answer answer, AnswerStyle style) {
    return answer == ANSWER_TIMEOUT && style == STYLE_STANDARD ? "timed-out" : answer_names[answer];
}

static void apply_final(double *y, int count, Final final) {
    double largest = -INFINITY, sum = 0;
    for (int k = 0; k < count; k++)
        largest = fmax(largest, y[k]);
    for (int k = 0; k < count; k++)
        sum += exp(y[k] - largest);
    for (int k = 0; k < count && final != FINAL_NONE; k++)
        y[k] = final == FINAL_SOFTMAX ? exp(y[k] - largest) / sum : y[k] - largest - log(sum);
}

// `input` counts in the file's order.
static double input_value(const Solution *solution, const OnnxModel *model, int input) {
    return solution->x[model->input_order ? model->input_order[input] : input];
}

static void print_scalars(const Solution *solution, const OnnxModel *model,
                          const Property *property) {
    for (int i = 0; i < property->inputs; i++)
        printf("%c(X_%d %s)\n", i ? ' ' : '(', i,
               text_from_number(input_value(solution, model, i)).text);
    for (int k = 0; k < property->outputs; k++)
        printf(" (Y_%d %s)%s\n", k, text_from_number(solution->y[k]).text,
               k + 1 < property->outputs ? "" : ")");
}

static void print_tensors(const Solution *solution, const OnnxModel *model,
                          const DeclaredNetwork *network) {
    for (int t = 0; t < network->tensor_count; t++) {
        const PropertyTensor *tensor = &network->tensors[t];
        printf("%s %s %s\n", tensor->name, network->is_float32 ? "float32" : "real",
               bracketed(tensor->dims, tensor->rank).text);
        for (int i = tensor->first; i < tensor->first + tensor->size; i++) {
            double value = tensor->is_input ? input_value(solution, model, i) : solution->y[i];
            puts(text_from_number(value).text);
        }
    }
}

void answer_print(Solution *solution, const OnnxModel *model, const Property *property,
                  AnswerStyle style) {
    puts(answer_word(solution->answer, style));
    if (solution->answer != ANSWER_SAT)
        return;
    apply_final(solution->y, property->outputs, model->final);
    if (style == STYLE_STANDARD)
        print_tensors(solution, model, &property->network);
    else
        print_scalars(solution, model, property);
}
