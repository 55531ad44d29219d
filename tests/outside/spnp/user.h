/* A stand-in for SPNP, with the calls that our CSPL makes. It runs net(), and prints for each marking the rewards and
   the firings, so that formats.py can solve what the C really says. A net for simulation only has to link. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { RES_NOERR, IOP_SSMETHOD, VAL_GASEI, IOP_ITERATIONS, FOP_PRECISION };
enum { IOP_SIMULATION, VAL_YES, IOP_SIM_RUNMETHOD, VAL_BATCH, IOP_SIM_RUNS, FOP_SIM_LENGTH };
enum { MOST_NODES = 2000, MOST_ARCS = 20000, MOST_MARKINGS = 5000, LONGEST_NAME = 19 };

typedef const char *Name;
typedef struct { Name name; int priority, (*guard)(void); double value, (*function)(void); } Transition;
typedef struct { char kind; int transition, place, tokens, (*function)(void); } Arc;

static Name places[MOST_NODES];
static Transition transitions[MOST_NODES];
static Arc arcs[MOST_ARCS];
static int markings[MOST_MARKINGS][MOST_NODES], *now = markings[0];
static int n_places, n_transitions, n_arcs, n_markings = 1;

static void require(int holds, Name what) { if (!holds) { fprintf(stderr, "refused: %s\n", what); exit(1); } }

static int place_of(Name name) {
  int p = 0;
  while (p < n_places && strcmp(places[p], name)) p++;
  require(p < n_places, name);
  return p;
}

static Transition *transition_of(Name name) {
  int t = 0;
  while (t < n_transitions && strcmp(transitions[t].name, name)) t++;
  require(strlen(name) <= LONGEST_NAME, name);
  if (t == n_transitions) transitions[n_transitions++].name = name;
  return &transitions[t];
}

static void add_arc(char kind, Name t, Name p, int tokens, int (*function)(void)) {
  arcs[n_arcs++] = (Arc){kind, transition_of(t) - transitions, place_of(p), tokens, function};
}

#define ARCS(kind) \
  void kind##arc(Name t, Name p) { add_arc(*#kind, t, p, 1, NULL); } \
  void m##kind##arc(Name t, Name p, int tokens) { add_arc(*#kind, t, p, tokens, NULL); } \
  void v##kind##arc(Name t, Name p, int (*function)(void)) { add_arc(*#kind, t, p, 0, function); }
ARCS(i) ARCS(o) ARCS(h)

void iopt(int option, int value) {}
void fopt(int option, double value) {}
void place(Name name) { require(strlen(name) <= LONGEST_NAME, name); places[n_places++] = name; }
void init(Name name, int tokens) { now[place_of(name)] = tokens; }
int mark(Name name) { return now[place_of(name)]; }
void imm(Name t) { transition_of(t)->priority = 1; }
void priority(Name t, int level) { transition_of(t)->priority = level; }
void guard(Name t, int (*function)(void)) { transition_of(t)->guard = function; }
void rateval(Name t, double rate) { transition_of(t)->value = rate; }
void ratefun(Name t, double (*function)(void)) { transition_of(t)->function = function; }
void probval(Name t, double weight) { rateval(t, weight); }
void probfun(Name t, double (*function)(void)) { ratefun(t, function); }
void detval(Name t, double delay) {}
void unifval(Name t, double least, double most) {}

/* Whether a transition is enabled now. If it is, `next` is the marking after it. */
static int fire(int t, int *next) {
  if (transitions[t].guard && !transitions[t].guard()) return 0;
  memcpy(next, now, n_places * sizeof *next);
  for (Arc *arc = arcs; arc < arcs + n_arcs; arc++) {
    if (arc->transition != t) continue;
    int tokens = arc->function ? arc->function() : arc->tokens, present = now[arc->place];
    if ((arc->kind == 'i' && present < tokens) || (arc->kind == 'h' && present >= tokens)) return 0;
    next[arc->place] += arc->kind == 'i' ? -tokens : arc->kind == 'o' ? tokens : 0;
  }
  return 1;
}

void solve(double time) {
  for (int m = 0; m < n_markings; m++) {
    int top = 0, *next = markings[n_markings];
    now = markings[m];
    for (int t = 0; t < n_transitions; t++)
      if (transitions[t].priority > top && fire(t, next)) top = transitions[t].priority;
    for (int t = 0; t < n_transitions; t++) {
      if (transitions[t].priority != top || !fire(t, next)) continue;
      int found = 0;
      while (memcmp(markings[found], next, n_places * sizeof *next)) found++;
      if (found == n_markings) next = markings[++n_markings];
      require(n_markings < MOST_MARKINGS, "too many markings");
      double value = transitions[t].function ? transitions[t].function() : transitions[t].value;
      require(value > 0, "an enabled transition with no rate");
      printf("firing %d %d %.17g %d\n", m, found, value, top);
    }
  }
}

void pr_expected(Name name, double (*reward)(void)) {
  printf("reward %s", name);
  for (int m = 0; m < n_markings; m++) now = markings[m], printf(" %.17g", reward());
  printf("\n");
}

void options(void), net(void), ac_final(void);
int main(void) { options(), net(), ac_final(); }
