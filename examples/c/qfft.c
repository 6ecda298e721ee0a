/* A radix-2 quaternion FFT with the exponential on the left.
 * Build: cc -O2 -shared -fPIC qfft.c -o libqfft.so -lm */
#include <math.h>
#include <stddef.h>

typedef struct {
    double w, x, y, z;
} quaternion;

static quaternion times(quaternion a, quaternion b)
{
    return (quaternion){
        a.w * b.w - a.x * b.x - a.y * b.y - a.z * b.z,
        a.w * b.x + a.x * b.w + a.y * b.z - a.z * b.y,
        a.w * b.y - a.x * b.z + a.y * b.w + a.z * b.x,
        a.w * b.z + a.x * b.y - a.y * b.x + a.z * b.w,
    };
}

static void split(const quaternion *f, size_t stride, size_t length, quaternion mu, quaternion *out)
{
    if (length == 1) {
        out[0] = f[0];
        return;
    }
    size_t half = length / 2;
    split(f, 2 * stride, half, mu, out);
    split(f + stride, 2 * stride, half, mu, out + half);
    for (size_t u = 0; u < half; u++) {
        double angle = -acos(-1.0) * (double)u / (double)half, s = sin(angle);
        quaternion twiddle = {cos(angle), s * mu.x, s * mu.y, s * mu.z};
        quaternion even = out[u], odd = times(twiddle, out[u + half]);
        out[u] = (quaternion){even.w + odd.w, even.x + odd.x, even.y + odd.y, even.z + odd.z};
        out[u + half] = (quaternion){even.w - odd.w, even.x - odd.x, even.y - odd.y, even.z - odd.z};
    }
}

/* `length` is a power of two, and `mu` a unit pure quaternion. */
void qfft(const quaternion *f, size_t length, const quaternion *mu, quaternion *out)
{
    split(f, 1, length, *mu, out);
}
