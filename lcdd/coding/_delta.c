#include "kernel.h"
BINDING(run)
{
    BUFFER(a); BUFFER(b); BUFFER(t);
    int w, d[3], med, dec;
    if (!PyArg_ParseTuple(args, "y*w*y*iiiipp", &a, &b, &t, &w, d, d + 1, d + 2, &med, &dec))
        return NULL;
    uint32_t *in = a.buf, *out = b.buf, *px = dec ? out : in;
    int sh[3] = {d[1] + d[2], d[2], 0};
    for (int i = 0; i < (int)COUNT(a, uint32_t); i++) {
        uint32_t N = i >= w ? px[i - w] : 0, W = i % w ? px[i - 1] : N, C = i >= w && i % w ? px[i - w - 1] : N, o = 0;
        int g = 0;
        for (int k = 1; k < 4; k++) {
            int c = k % 3, m = (1 << d[c]) - 1, l = W >> sh[c] & m, n = N >> sh[c] & m, p = l + n - (C >> sh[c] & m);
            int lo = l < n ? l : n, hi = l + n - lo, v = in[i] >> sh[c] & m;
            uint8_t *T = (uint8_t *)t.buf + 256 * c;
            p = (!med ? l : p < lo ? lo : p > hi ? hi : p) + (g >> (d[1] - d[c]));
            int r = dec ? T[v] : (v - p) & m;
            o |= (dec ? (p + r) & m : T[r]) << sh[c];
            if (c == 1) g = r > m / 2 ? r - m - 1 : r;
        }
        out[i] = o;
    }
    Py_RETURN_NONE;
}
MODULE(_delta, EXPORT(run))
