/* Prints the kernel's own two structures for a mode, so that the tests do not share lcdd's idea of them. */
#include <linux/fb.h>
#include <stdio.h>
#include <stdlib.h>

int main(int argc, char **argv)
{
    unsigned n[13] = {0};
    for (int i = 1; i < argc && i <= 13; i++)
        n[i - 1] = atoi(argv[i]);
    struct fb_var_screeninfo variable = {
        .xres = n[0], .yres = n[1], .xoffset = n[2], .yoffset = n[3], .bits_per_pixel = n[4],
        .red = {n[7], n[8], 0}, .green = {n[9], n[10], 0}, .blue = {n[11], n[12], 0},
    };
    struct fb_fix_screeninfo fixed = {
        .smem_start = -1, .smem_len = -1, .type = FB_TYPE_PACKED_PIXELS, .visual = n[6],
        .xpanstep = 1, .ypanstep = 1, .ywrapstep = 1, .line_length = n[5], .mmio_start = -1,
    };
    fwrite(&variable, sizeof variable, 1, stdout);
    fwrite(&fixed, sizeof fixed, 1, stdout);
    return sizeof variable != 160;
}
