"""The table of sweeps. A row is a law's id, its statement, and the values of each factor that it tries."""

from functools import partial

from hyperdft.adapters.calls import FORWARD
from hyperdft.conformance.inputs.pairs import pairwise_steps
from hyperdft.conformance.inputs.shapes import Shapes
from hyperdft.conformance.judging.judge import Use
from hyperdft.conformance.laws import behaviour
from hyperdft.conformance.laws.law import cross, needs, on_all, runs, sweep
from hyperdft.conformance.laws.values import (
    LONG,
    amplitudes,
    cheap,
    components,
    differentiated,
    everyday,
    given,
    joined,
    kinds,
    layouts,
    lengths,
    long,
    one_everyday,
    one_of_each_class,
    one_structured,
    one_waveform_in_both,
    options,
    plans_made_again,
    repeating,
    roots,
    slices,
    special,
    taps,
    taps_on,
    traits,
    up_to,
    varied,
    views,
    waveforms,
)
from hyperdft.conformance.records import Cause
from hyperdft.reference.formats import FORMATS

_MATCH = "Coefficients match the oracle"
_NOT_IN_PROFILE = "the {profile} profile leaves them out"
# A gradient must not depend on these, but a shortcut or a division by a magnitude makes it.
_DEGENERATE = ("zero", "constant", "impulse", "real", "pure")

_TAPS = (1, 2, 3, 4, 5, 11, 16)
_AT_EDGES = (65536, 8192, 4099, 509, 512, 127, 128)

_cheap_and_long = joined(cheap(), special, long)
_past_thresholds = joined(lambda shapes: shapes.beyond_quick(*LONG), Shapes.very_large)
_beside_kernels = joined(cheap(2), lengths(33, 256, 1009))

COEFFICIENTS = sweep(
    "coefficients", f"{_MATCH} on noise of every shape", on_all(lambda s: s.all), plotted=True
)
DRAWN = sweep(
    "coefficients-drawn",
    f"{_MATCH} on inputs that Hypothesis draws, and that the candidate's code suggests",
    on_all(one_of_each_class),
    searched=True,
)

OF_COEFFICIENTS = (
    COEFFICIENTS,
    sweep(
        "coefficients-signals",
        f"{_MATCH} for every signal kind and amplitude",
        cross(joined(_cheap_and_long, Shapes.short), waveforms),
        cross(_cheap_and_long, amplitudes),
        cross(cheap(), components),
        cross(cheap(), kinds("impulse", "constant"), amplitudes),
    ),
    sweep(
        "coefficients-roots",
        f"{_MATCH} for every class, position and pair of roots",
        needs(lambda inputs: inputs.declaration.convention.free, "the roots are fixed"),
        cross(cheap(), roots("all")),
        cross(cheap(1), roots("rearranged", "stretched")),
        # Code for a special root often has fast paths of its own.
        cross(
            joined(cheap(6), Shapes.degenerate, Shapes.short, long),
            roots("simple", "by_class", "opposed", most=9),
        ),
    ),
)

OF_KERNELS = (
    sweep(
        "kernel-lengths",
        "Results match the oracle for every length of kernel",
        needs(lambda inputs: inputs.declaration.claim.has_taps, "h has the shape of x"),
        cross(joined(up_to(16), lengths(100, 257, 1000, 1024, 4099, 16384, more=3)), taps),
        cross(lambda shapes: shapes.blocks(5, 32), taps_on(0, *_TAPS), taps_on(-1, *_TAPS)),
        directions=(FORWARD,),
    ),
    sweep(
        "kernel-kinds",
        "Results match the oracle for every kind and amplitude of kernel",
        cross(_beside_kernels, taps_on(-1, 3, 4, 17), partial(waveforms, of="h")),
        cross(_beside_kernels, one_waveform_in_both),
        cross(_beside_kernels, partial(amplitudes, of="h")),
        cross(cheap(2), taps_on(-1, 3), partial(components, of="h")),
        cross(lambda s: s.structured()[:2], taps_on(0, 4, 5), taps_on(-1, 4), partial(traits, of="h")),
        directions=(FORWARD,),
    ),
    sweep(
        "kernel-history",
        "In runs of calls that differ only in the kernel, each is right",
        runs(joined(cheap(2), lengths(64, 1024, 4099)), behaviour.with_other_kernels),
        directions=(FORWARD,),
    ),
)

BOUNDS = sweep(
    "memory-bounds",
    "A call stays within its arrays, and writes all of its result before it reads any",
    cross(joined(special, up_to(16), lengths(37, 64, 1009, 1024, 360, 4099, more=3))),
    # Real transforms go wrong by parity, which a module's other functions would not meet.
    on_all(lambda shapes: shapes.on_each_axis(4, 7)),
    cross(cheap(2), taps),
    cross(cheap(1), options(2)),
    test=behaviour.watching(Cause.BOUNDS),
    feature="guards",
)
OF_BEHAVIOUR = (
    sweep(
        "layouts",
        "The memory layout of the input does not matter",
        cross(joined(special, varied, Shapes.very_large), layouts),
        cross(joined(special, varied), repeating),
        cross(Shapes.short, views("stepped", "reversed")),
        cross(cheap(1), options(2), layouts),
        feature="views",
    ),
    sweep(
        "input-preserved",
        "A call leaves its arguments unchanged",
        needs(lambda inputs: not inputs.declaration.overwrites_input, "it declares overwrites_input"),
        cross(joined(special, varied, _past_thresholds, lambda s: s.on_each_axis(*_AT_EDGES))),
        cross(joined(up_to(8), lambda shapes: shapes.beyond_quick(*range(1, shapes.profile.every + 1)))),
        cross(joined(Shapes.degenerate, cheap(2)), views("fortran", "stepped", "big-endian")),
        cross(joined(Shapes.degenerate, cheap(2)), kinds("pure", "real", "mixed-magnitudes")),
        cross(joined(Shapes.degenerate, cheap(2)), roots("simple", "by_class", most=6)),
        cross(cheap(1), options()),
        test=behaviour.watching(Cause.MUTATION),
        feature="mutation",
        calls=lambda steps: [(step, Use.WATCHED) for step in steps],
    ),
    sweep(
        "results-kept",
        "A call leaves earlier results unchanged",
        cross(
            joined(Shapes.degenerate, lambda s: s.beyond_quick(*range(2, 17), 4099, 65536), Shapes.very_large)
        ),
        cross(varied),
        cross(cheap(1), options(2)),
        test=behaviour.results_kept,
        feature="aliasing",
        calls=lambda steps: [(steps[0], Use.UNWATCHED), *((step, Use.WATCHED) for step in steps)],
        around=behaviour.sharing_buffers,
    ),
    BOUNDS,
    sweep(
        "memory-leaks",
        "Memory does not grow without bound over calls at one shape",
        # At these sizes, a cache that is bounded by its bytes soon fills.
        cross(
            lambda shapes: shapes.on_each_axis(16, 37, 256, 945, 1000, 1009, 1024)[
                -2 - shapes.profile.depth :
            ],
            plans_made_again,
        ),
        test=behaviour.watching(Cause.LEAK),
        feature="leaks",
    ),
    sweep(
        "history",
        "In runs of nearly identical calls, each is right",
        runs(lambda s: [*varied(s)][: 2 * s.profile.depth], behaviour.with_neighbours),
        runs(_past_thresholds, behaviour.with_other_plans),
        behaviour.out_and_back,
        stateful=True,
    ),
    sweep(
        "threads",
        f"Calls from {behaviour.THREADS} threads at once are each right",
        needs(lambda inputs: inputs.declaration.thread_safe, "it does not declare thread_safe"),
        runs(
            joined(cheap(1), lambda s: s.on_each_axis(256)[:1] + s.beyond_quick(1024), _past_thresholds),
            behaviour.racing,
        ),
        behaviour.racing_on_many_shapes,
        feature="threads",
    ),
)

# These come after the laws above, which show what the search should vary.
OF_THE_SEARCH = (
    sweep(
        "reused-arrays",
        "A caller may refill its arguments and write into its results",
        runs(joined(cheap(), lambda shapes: shapes.beyond_quick(64, 1009, 16384)), behaviour.refilled),
        feature="views",
    ),
    sweep(
        "layouts-sliced",
        f"{_MATCH} on a slice of one axis of a wider array",
        needs(lambda inputs: slices(inputs, inputs.noise_like()), "its signals have one axis"),
        cross(joined(cheap(), lambda shapes: shapes.beyond_quick(37, 64, 1009, 1024)), slices),
        feature="views",
    ),
    sweep("coefficients-pairs", f"{_MATCH} for every pair of values of two factors", pairwise_steps),
    sweep(
        "coefficients-traits",
        f"{_MATCH} on signals with a trait, such as a symmetry",
        cross(lambda shapes: shapes.structured()[: None if shapes.profile.crossed else 1], traits),
        # Shortcuts often ask for a real or pure signal too, or for a simple root.
        cross(one_structured, kinds("one-component", "pure"), traits),
        cross(one_structured, roots("simple", most=1), traits),
    ),
    sweep(
        "coefficients-sizes",
        f"{_MATCH} at everyday audio and image sizes",
        needs(lambda inputs: inputs.profile.everyday, _NOT_IN_PROFILE),
        on_all(Shapes.everyday),
        *(cross(everyday(turn), kinds(kind)) for turn, kind in enumerate(("real", "image", "chirp", "pure"))),
        *(
            cross(one_everyday, each)
            for each in (kinds("real"), views("stepped", "fortran"), roots("simple", most=1))
        ),
        plotted=True,
    ),
    sweep("coefficients-given", f"{_MATCH} on the declared shapes and inputs", given),
    DRAWN,
    sweep(
        "first-calls",
        "A fresh worker is right whichever length, direction, precision or signal it meets first",
        needs(lambda inputs: inputs.profile.crossed, _NOT_IN_PROFILE),
        behaviour.in_opposite_order,
        directions=(FORWARD,),
    ),
)

GRADIENTS = sweep(
    "gradients",
    "The vector-Jacobian product matches the oracle's adjoint",
    cross(
        joined(cheap(6), special, up_to(15), lengths(64, 97, 256, 1009, 1024, 4099, 16384, more=3)),
        differentiated,
    ),
    cross(cheap(2), kinds(*_DEGENERATE), differentiated),
    cross(cheap(2), kinds(*_DEGENERATE, of="h"), differentiated),
    cross(cheap(2), roots("simple", "by_class", most=6), differentiated),
    cross(cheap(2), taps_on(0, *range(1, 10)), differentiated),
    feature="gradients",
)

# It comes last, since a NaN that stays in the candidate would fail every later check as well.
NON_FINITE = sweep(
    "non-finite",
    "A NaN or an infinity shows in the result or is refused, and the next call is right",
    needs(lambda inputs: FORMATS[inputs.precision].is_wide, "it is tried in float64 and float32 only"),
    runs(joined(Shapes.degenerate, cheap(2), lengths(64, 1009, 1024, more=1)), behaviour.spoilt),
)
