/* All memory that crosses the boundary belongs to a list, so that nobody frees it by hand. */
#include <stdio.h>
#include <stdlib.h>

#include "internal.h"

struct ww_block {
    ww_block *next;
    size_t size;
    _Alignas(8) char bytes[];
};

static ww_block *fresh, *discarded;

void *ww_alloc(size_t size) {
    ww_block *block = size < SIZE_MAX / 2 ? calloc(1, sizeof *block + size + 1) : NULL;
    if (!block) ww_stop("out of memory");
    *block = (ww_block){fresh, size};
    fresh = block;
    return block->bytes;
}

void *ww_reallocate(void *old, size_t size) {
    void *new = ww_alloc(size);
    if (old) {
        size_t had = ((ww_block *)((char *)old - offsetof(ww_block, bytes)))->size;
        memcpy(new, old, had < size ? had : size);
    }
    return new;
}

static void move(ww_block *blocks, ww_block **owner) {
    for (ww_block *next; blocks; blocks = next) {
        next = blocks->next;
        blocks->next = *owner;
        *owner = blocks;
    }
}

void ww_adopt(ww_block **owner) {
    move(fresh, owner);
    fresh = NULL;
}

void ww_discard(ww_block *blocks) { move(blocks, &discarded); }

void ww_sweep(void) {
    for (ww_block *next; discarded; discarded = next) {
        next = discarded->next;
        free(discarded);
    }
}

const char *ww_vformat(const char *format, va_list args) {
    va_list again;
    va_copy(again, args);
    int len = vsnprintf(NULL, 0, format, args);
    if (len < 0) ww_stop("a format is wrong");
    char *text = ww_alloc((size_t)len);
    vsnprintf(text, (size_t)len + 1, format, again);
    va_end(again);
    return text;
}

const char *ww_format(const char *format, ...) {
    va_list args;
    va_start(args, format);
    const char *text = ww_vformat(format, args);
    va_end(args);
    return text;
}

/* The generated code then allocates from the lists, and leaves the freeing to them. */
#define realloc ww_reallocate
#define free(pointer) ((void)(pointer))
#include <bindings.c>
