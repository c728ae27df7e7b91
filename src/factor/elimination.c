/* Threads take whole branches under the separators, and share each front above them. */
#include "factor/elimination.h"

#include "base/team.h"
#include "factor/share.h"

#include <float.h>
#include <stdatomic.h>

/* No entry of L exceeds the reciprocal of this, unless a front is relieved. */
static const double STABILITY[] = {[DOUBLE] = 0.05, [SINGLE] = 0.15};

/* A factorization that is predicted to take less runs on one thread. */
static const double THREADED_SECONDS = 1e-3;

DECLARE_VARIANTS(const FrontKernels, front);
DECLARE_VARIANTS(const AssemblyKernels, assembly);

typedef struct {
    char *data;
    size_t top;
    int32_t waiting; /* on a branch's stack: the remainders that have yet to be taken */
} Stack;

/* A remainder, where it lies. Stacks move as they grow. */
typedef struct {
    Stack *stack;
    size_t at;
    int32_t m, delayed;
} Stacked;

/* A front's remainder is formed while its children's still stand, so the levels of the tree take
 * turns on two stacks. Their memory serves every front that the worker meets. */
typedef struct {
    _Alignas(64) Front front;
    int32_t *local, *rows;
    Stack stack[2];
    Share share; /* of the branch in hand */
    int64_t negative;
} Worker;

typedef struct {
    Pool scratch;
    const Tree *tree;
    const FactorPlan *plan;
    Factor *factor;
    const FrontKernels *kernels;
    const AssemblyKernels *assembly;
    Entries entries;
    size_t entry_bytes;
    Stacked *stacked;
    Stack *handed; /* for each branch under the separators, what it leaves to those above */
    Worker *worker;
    atomic_bool halted;
    _Atomic int64_t surplus; /* multiply-adds that delayed pivots have added */
} Job;

static size_t places_bytes(int32_t m) {
    return ((size_t)m + 1) / 2 * 2 * sizeof(int32_t);
}

static Remainder remainder_of(const Stacked *stacked) {
    char *start = stacked->stack->data + stacked->at;
    return (Remainder){.m = stacked->m,
                       .delayed = stacked->delayed,
                       .place = (int32_t *)start,
                       .data = start + places_bytes(stacked->m)};
}

/* Rows are a whole and odd number of cache lines, so that a column does not crowd one set. */
static bool size_front(Job *job, Worker *worker, int summed, int border) {
    Front *front = &worker->front;
    const int m = summed + border;
    const size_t number = number_bytes(job->plan->precision);
    const size_t lines = ((size_t)(m * front->width) * number + 63) / 64 | 1;
    front->m = m;
    front->summed = summed;
    front->pitch = lines * 64 / number;
    front->done = 0;
    front->negative = 0;
    return pool_reserve(&job->scratch, &front->data, (size_t)summed * front->pitch, number) &&
           pool_reserve(&job->scratch, &front->packed,
                        front_packed_numbers(m, front->width, front->team), number) &&
           pool_reserve(&job->scratch, &front->index, (size_t)m, sizeof(int32_t)) &&
           pool_reserve(&job->scratch, &worker->rows, (size_t)m, sizeof(int32_t)) &&
           pool_reserve(&job->scratch, &front->pivot, (size_t)summed, sizeof(Pivot));
}

/* A front to be worked: a node, with its children from `node.child` up to but without `end`. */
typedef struct {
    Node node;
    int32_t end;
    Delay delay;
} Work;

static int32_t count_delayed(const Job *job, const Work *work) {
    int32_t delayed = 0;
    for (int32_t c = work->node.child; c != work->end; c = job->tree->node[c].sibling)
        delayed += job->stacked[c].delayed;
    return delayed;
}

static Remainder locate_child(const Job *job, Worker *worker, int32_t c) {
    const Remainder child = remainder_of(&job->stacked[c]);
    for (int32_t k = 0; k < child.m; k++)
        worker->rows[k] = worker->local[child.place[k]];
    return child;
}

/* The front's rows are its own, those that its children delayed, and its border. */
static void assemble(const Job *job, Worker *worker, const Work *work) {
    const Tree *tree = job->tree;
    const Node *node = &work->node;
    Front *front = &worker->front;
    int32_t *next = front->index;
    for (int32_t k = 0; k < node->pivots; k++)
        *next++ = node->first + k;
    for (int32_t c = node->child; c != work->end; c = tree->node[c].sibling)
        for (int32_t k = 0; k < job->stacked[c].delayed; k++)
            *next++ = remainder_of(&job->stacked[c]).place[k];
    memcpy(next, tree->border + node->at, (size_t)node->border * sizeof *next);
    for (int32_t i = 0; i < front->m; i++)
        worker->local[front->index[i]] = i;
    job->assembly->begin(front, &job->entries, node->pivots, worker->local);
    for (int32_t c = node->child; c != work->end; c = tree->node[c].sibling) {
        const Remainder child = locate_child(job, worker, c);
        job->assembly->extend_summed(front, &child, worker->rows);
    }
}

/* Pushes the front's remainder on `to->stack`. */
static bool pass_on(Job *job, Worker *worker, const Work *work, Stacked *to) {
    Front *front = &worker->front;
    Remainder own = {.m = front->m - front->done, .delayed = front->summed - front->done};
    Stack *stack = to->stack;
    *to = (Stacked){.stack = stack, .at = stack->top, .m = own.m, .delayed = own.delayed};
    stack->top += places_bytes(own.m) + (remainder_entries(&own) * job->entry_bytes + 7) / 8 * 8;
    if (!pool_reserve(&job->scratch, &stack->data, stack->top, 1))
        return false;
    own = remainder_of(to);
    memcpy(own.place, front->index + front->done, (size_t)own.m * sizeof *own.place);
    job->kernels->contribute(front, &own);
    for (int32_t c = work->node.child; c != work->end; c = job->tree->node[c].sibling) {
        const Remainder child = locate_child(job, worker, c);
        job->assembly->extend_border(front, &child, worker->rows, &own);
    }
    return true;
}

/* Whether the front may go ahead with so many delayed rows. */
static bool charge_delays(Job *job, const Node *node, int32_t delayed) {
    const double more =
        front_flops(node->pivots + delayed, node->border) - front_flops(node->pivots, node->border);
    return delayed == 0 ||
           (double)atomic_fetch_add(&job->surplus, (int64_t)more) + more <= job->plan->most_surplus;
}

static bool work_front(Job *job, Worker *worker, const Work *work, Stacked *to) {
    Front *front = &worker->front;
    const int32_t delayed = count_delayed(job, work);
    if (!charge_delays(job, &work->node, delayed) ||
        !size_front(job, worker, work->node.pivots + delayed, work->node.border))
        return false;
    assemble(job, worker, work);
    job->kernels->eliminate(front, work->delay);
    worker->negative += front->negative;
    return !front->halted &&
           (!job->factor || share_store(job->factor, &worker->share, front, job->kernels)) &&
           (work->delay == DELAY_ROOT || pass_on(job, worker, work, to)) && !front->halted;
}

/* A leaf is a row that touches one other. If its pivot is small it waits for that row, but only one
 * of a hub's many leaves can pair with it, and the rest would make a dense front. So there they are
 * taken as they stand. Each changes one diagonal entry, whose rounding is that of the leaves'
 * couplings, so the inertia is as sure as a Sturm count. */
static bool relieve(Job *job, Worker *worker, const Work *work) {
    const Tree *tree = job->tree;
    if (count_delayed(job, work) <= MAX(work->node.pivots + work->node.border, FRONT_DEPTH))
        return true;
    for (int32_t c = work->node.child; c != work->end; c = tree->node[c].sibling) {
        const Work forced = {
            .node = {.border = tree->node[c].border, .child = c, .at = tree->node[c].at},
            .end = tree->node[c].sibling,
            .delay = DELAY_NONE};
        Stacked relieved = {.stack = &worker->stack[tree->node[c].depth % 2]};
        if (job->stacked[c].delayed != 1 || job->stacked[c].m != 2)
            continue;
        if (!work_front(job, worker, &forced, &relieved))
            return false;
        job->stacked[c] = relieved;
    }
    return true;
}

static bool is_handed(const Tree *tree, const Node *node) {
    return node->branch < tree->stage[1] && node->parent >= 0 &&
           tree->node[node->parent].branch != node->branch;
}

/* Where the children's stack stood before the first of them. */
static size_t stack_base(const Job *job, const Stack *stack, const Node *node) {
    size_t base = stack->top;
    for (int32_t c = node->child; c >= 0; c = job->tree->node[c].sibling)
        if (job->stacked[c].stack == stack)
            base = MIN(base, job->stacked[c].at);
    return base;
}

static void free_handed(Job *job, const Node *node) {
    for (int32_t c = node->child; c >= 0; c = job->tree->node[c].sibling) {
        Stack *handed = &job->handed[job->tree->node[c].branch];
        if (is_handed(job->tree, &job->tree->node[c]) && --handed->waiting == 0)
            pool_put(&job->scratch, handed->data);
    }
}

static bool work_node(Job *job, Worker *worker, int32_t f) {
    const Node *node = &job->tree->node[f];
    const Work work = {
        .node = *node, .end = -1, .delay = node->parent < 0 ? DELAY_ROOT : DELAY_UNSTABLE};
    Stack *children = &worker->stack[(node->depth + 1) % 2];
    const size_t base = stack_base(job, children, node);
    const bool handed = is_handed(job->tree, node);
    job->stacked[f].stack = handed ? &job->handed[node->branch] : &worker->stack[node->depth % 2];
    job->handed[node->branch].waiting += handed;
    if (!relieve(job, worker, &work) || !work_front(job, worker, &work, &job->stacked[f]))
        return false;
    children->top = base;
    free_handed(job, node);
    return true;
}

static void work_branch(const void *data, int b, int thread) {
    Job *job = (Job *)data;
    Factor *factor = job->factor;
    const Branch *branch = &job->tree->branch[b];
    Worker *worker = &job->worker[thread];
    bool good = ok(job->scratch.context) && !atomic_load(&job->halted);
    if (factor) {
        worker->share = factor->share[b];
        good = good && share_begin(factor, &worker->share, branch);
    }
    for (int32_t f = branch->first; good && f < branch->end; f++)
        good = work_node(job, worker, f) && !atomic_load(&job->halted);
    if (!good)
        atomic_store(&job->halted, true);
    if (good && factor)
        share_end(factor, &worker->share, worker->local);
    if (factor)
        factor->share[b] = worker->share;
}

/* In postorder, as the stacks need. */
static void work_separators(const void *data, int k, int thread) {
    const Tree *tree = ((const Job *)data)->tree;
    for (int32_t f = 0; f < tree->nodes; f++)
        if (tree->node[f].branch >= tree->stage[1])
            work_branch(data, tree->node[f].branch, 0);
}

static void run_stages(Job *job, int team) {
    Context *context = job->scratch.context;
    job->worker->front.halt = job->plan->halt;
    job->worker->front.halt_data = job->plan->halt_data;
    team_run(context, team, job->tree->stage[1], work_branch, job);
    for (Worker *worker = job->worker + 1; worker < job->worker + team; worker++) {
        pool_put(&job->scratch, worker->front.data);
        pool_put(&job->scratch, worker->stack[0].data);
        pool_put(&job->scratch, worker->stack[1].data);
    }
    job->worker->front.team = team;
    team_run(context, 1, 1, work_separators, job);
}

static Front blank_front(const Space *space, const FactorPlan *plan) {
    const double tiny = (plan->precision == SINGLE ? FLT_EPSILON : DBL_EPSILON) / 16;
    return (Front){.context = space->context,
                   .kernels = space->kernels[plan->precision],
                   .width = space->width,
                   .team = 1,
                   .stability = STABILITY[plan->precision],
                   .threshold = plan->null ? plan->threshold : tiny,
                   .replacement = plan->null ? 1 : tiny,
                   .null = plan->null};
}

Elimination elimination_run(Space *space, const Tree *tree, const FactorPlan *plan,
                            Factor *factor) {
    static const FrontKernels *const fronts[][2] = VARIANTS(front);
    static const AssemblyKernels *const assemblies[][2] = VARIANTS(assembly);
    Context *context = space->context;
    const double cost = factor_cost(tree->flops, tree->entries, tree->n, space->width, DOUBLE);
    const int team = cost > THREADED_SECONDS ? context->threads : 1;
    Job job = {.scratch = pool_open(context),
               .tree = tree,
               .plan = plan,
               .factor = factor,
               .kernels = fronts[space->isa][plan->precision],
               .assembly = assemblies[space->isa][plan->precision],
               .entries = {.pencil = plan->pencil,
                           .scale = plan->scale,
                           .added = plan->added,
                           .order = tree->order,
                           .position = tree->position},
               .entry_bytes = (size_t)space->width * number_bytes(plan->precision)};
    job.stacked = pool_get(&job.scratch, (size_t)tree->nodes, sizeof *job.stacked);
    job.handed = pool_get(&job.scratch, (size_t)tree->branches, sizeof *job.handed);
    job.worker = pool_get(&job.scratch, (size_t)team, sizeof *job.worker);
    for (int t = 0; t < team && ok(context); t++)
        job.worker[t] = (Worker){.front = blank_front(space, plan),
                                 .local = pool_get(&job.scratch, (size_t)tree->n, sizeof(int32_t))};
    if (ok(context))
        run_stages(&job, team);
    Elimination result = {.complete = ok(context) && !job.halted,
                          .overrun = (double)job.surplus > plan->most_surplus,
                          .surplus = fmin((double)job.surplus, plan->most_surplus)};
    for (int t = 0; t < team && result.complete; t++)
        result.negative += job.worker[t].negative;
    pool_clear(&job.scratch);
    return result;
}
