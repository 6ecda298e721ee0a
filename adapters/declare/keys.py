"""The keys of a declaration. The command line builds its flags from these, so this imports nothing."""

KEYS = {
    "algebra": "complex, quaternion, cl(3,0), ...: see `hyperdft list`",
    "table": 'of the algebra `table`, its products: [["1", "i"], ["i", "-1"]]',
    "sides": "per axis, left or right",
    "roots": "per axis, a fixed root (i, e12, i+j+k) or a free one (mu, nu, xi)",
    "ndim": "number of signal axes",
    "axes": "which axes are transformed",
    "order": "the axes in the order their exponentials are applied",
    "sign": "sign of the forward exponent",
    "norm": "backward, ortho, forward, none or both",
    "shift": "spectra are centred",
    "operation": "transform, convolution, correlation or filter",
    "signal": "any, or real",
    "spectrum": "of a real signal: full, half, packed, halfcomplex or fftpack",
    "kernel_side": "where the kernel h multiplies: left or right",
    "mode": "of a convolution or correlation: full, same, valid or circular",
    "conjugate": "whether a correlation conjugates h, as it does by default",
    "kernel_sizes": "the lengths of h: any, odd or a list",
    "gradient": "check its automatic gradients too",
    "forward": "package.module:name, file.py:name, libfoo.so:symbol, file.m, octave:name or file.js:name",
    "inverse": "like forward, or negate-roots",
    "args": "the positional arguments: x, mu, 'L'",
    "inverse_args": "the same for the inverse",
    "kwargs": "extra keyword arguments: side=right",
    "inverse_kwargs": "the same for the inverse",
    "plan": "a function or class that makes the `plan` in args",
    "plan_args": "the arguments that make a plan: n, mu",
    "inverse_plan": "like plan, for the inverse",
    "inverse_plan_args": "like plan_args, for the inverse",
    "free": "a function that releases a plan",
    "module": "a module with NumPy's FFT interface",
    "layout": "array, planes, numpy-quaternion, quaternion-object or complex-pair",
    "sample_axis": "where the components lie in its array: 1 for (batch, 4, height, width)",
    "arrays": "the library whose arrays it takes: torch, jax, cupy or an array API namespace",
    "device": "where those arrays live",
    "root_layout": "coefficients, vector, numpy-quaternion, quaternion-object or matrix",
    "components": "the candidate's signed component order: i,j,k,1",
    "output_components": "the same for spectra",
    "precision": "any of float64, float32, float16, q31 and q15",
    "sizes": "any, even, power-of-two or a list of lengths",
    "min_size": "least length, for all axes or each",
    "max_size": "greatest length, for all axes or each",
    "max_prime": "largest prime factor of a length",
    "square": "all transformed axes are equally long",
    "shapes": "exact shapes that are always run: 1080x1920",
    "inputs": "your own signals, in .npy, .npz, .mat, .wav or image files: data/*.npy, data.mat:x",
    "pure": "signals have no scalar part",
    "root_classes": "all or ordinary",
    "accuracy": "the lowest grade that passes: loose or tight",
    "tolerance": "a relative error that decides the verdict instead",
    "limits": "documented limits, which are noted and not checked: non-finite, long-kernels, repeated-axes",
    "overwrites_input": "the candidate may change its input",
    "thread_safe": "the candidate may be called from several threads",
    "path": "folders to search for its code",
    "sources": "files whose numbers guide the search: src/*.c",
    "env": "variables for its worker alone: LD_PRELOAD=libasan.so.8",
    "interpreter": "the program for .m code: octave, matlab or a path to either",
    "python": "the interpreter to run it in",
    "command": "a program that speaks the worker protocol",
    "timeout": "seconds for one call",
}
SWITCHES = ("shift", "conjugate", "gradient", "square", "pure", "overwrites_input", "thread_safe")
# Their flags may be repeated, and the values add up.
REPEATABLE = ("shapes", "inputs", "path", "sources", "env")

# A candidate is declared by exactly one of these.
WAYS = ("forward", "module", "command")
# Each of these names a function.
FUNCTION_KEYS = ("forward", "inverse", "plan", "inverse_plan", "free")
ARGUMENT_KEYS = ("args", "inverse_args", "plan_args", "inverse_plan_args")
# These say which code runs and what it is given, beside the arrays. No other key can make anything run.
CODE_KEYS = (
    *(*FUNCTION_KEYS, "module", "command", *ARGUMENT_KEYS, "kwargs", "inverse_kwargs"),
    *("arrays", "device", "path", "interpreter", "python", "env"),
)
