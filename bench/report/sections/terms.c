// The words of the report, for a reader who has not read the paper.
#include "bench/report/sections/sections.h"

#include "base/memory.h"
#include "bench/report/captions.h"
#include "methods/method.h"

typedef struct {
    const char *term, *rest; // together a sentence or more
} Term;

static const Term accuracies[] = {
    {"Clean", "accuracy is the share of samples that the network classifies correctly."},
    {"PGD", "is the accuracy under attack. It is the share that stays correct when the attack PGD "
            "(projected gradient descent) searches for a harmful change."},
    {"Verified",
     "accuracy is the share for which a verifier proves that no allowed change alters the correct "
     "answer. The share that is truly robust lies between this figure and the one under attack."}};

static const Term terms[] = {
    {"A seed", "fixes the random choices of one training run. Several seeds show how much a "
               "figure varies by chance. A seed that diverged or failed is counted in the table, "
               "and is never part of a mean."},
    {"The ball",
     "is the set of all allowed changes of a sample. Its radius is ε, or eps in an option."},
    {"A margin",
     "is the score that the network gives to a wrong class, minus that of the right one."},
    {"The single pass",
     "is the verifier of the column Verified. It passes all allowed changes of a sample through "
     "the network at once, as a zonotope. That is a set made of a centre and some directions in "
     "which a point may move from it."},
    {"Interval and CROWN",
     "are two other fast verifiers. Interval keeps a lower and an upper bound "
     "for each neuron, and CROWN keeps linear bounds."},
    {"Any", "counts a sample if at least one of the fast verifiers proves it."},
    {"Complete",
     "is a slower verifier, which splits the problem into cases until it has a proof "
     "or a harmful change, or until its budget of work is spent. It is no part of Any."},
    {"Undecided", "is the share that the complete verifier left open. At most is the sum of "
                  "Complete and Undecided."},
    {"s/epoch", "is the seconds for one epoch, which is one pass through the training samples."},
    {"Validation samples", "are training samples that were held out of training. Options can be "
                           "chosen on them without spoiling the test set."},
    {"A bold figure", "is the best of its group. In a table of differences, it is one whose "
                      "confidence interval does not contain 0."},
    {"A confidence interval", "is Welch's 95% interval over the seeds. It needs 3 seeds a row."}};

static const Term paper_terms[] = {
    {"The best seeds", "are those with the highest verified accuracy on the evaluated samples. "
                       "Choosing them flatters a method, so compare methods over all seeds."},
    {"A profile", "is a named set of options. The profile paper follows the paper's protocol, cpu "
                  "takes the small network throughout, and quick is a short trial."}};

static void add_terms(Document *document, const Term *list, int count) {
    for (int i = 0; i < count; i++)
        document_add_linked(document, BLOCK_ITEM, list[i].rest, (Link){.label = list[i].term});
}

void section_add_opening(Document *document, bool with_paper) {
    if (with_paper)
        document_add(document, BLOCK_PARAGRAPH,
                     "This report sets our results beside those of the paper \"Set-Based Training "
                     "for Neural Network Verification\" by Koller, Ladner and Althoff (TMLR 2025). "
                     "A run follows the paper's protocol if it has the paper's network, data and "
                     "settings.");
    document_add(document, BLOCK_PARAGRAPH,
                 "A network is robust on a sample if its answer stays correct when each input "
                 "value, such as a pixel between 0 and 1, may change by up to the radius ε. The "
                 "tables give three accuracies.");
    add_terms(document, accuracies, COUNT_OF(accuracies));
}

static void add_methods(Document *document, const char *names) {
    document_add(document, BLOCK_PARAGRAPH, "These are the training methods in this report.");
    for (int i = 0; methods[i]; i++) {
        if (words_contain(names, methods[i]->name))
            document_add_linked(document, BLOCK_ITEM,
                                pool_text(document->pool, "stands for %s.", methods[i]->summary),
                                (Link){.label = proper_name(methods[i]->name)});
    }
}

void section_add_terms(Document *document, bool with_paper, const char *method_names) {
    add_terms(document, terms, COUNT_OF(terms));
    if (with_paper)
        add_terms(document, paper_terms, COUNT_OF(paper_terms));
    add_methods(document, method_names);
    document_add(document, BLOCK_PARAGRAPH,
                 "The command \"setbench report\" makes this page from the records of the runs. It "
                 "writes the page in Markdown and in HTML. The HTML page also has the learning "
                 "curves and the plots of the complete verifier.");
}
