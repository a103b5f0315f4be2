/* A deflate encoder (RFC 1951) that never looks for matches. Noisy samples hold none, so Huffman
 * codes alone compress them as well as zlib's level 1 does, at more than ten times its speed. */
#pragma once

#include <stddef.h>
#include <stdint.h>

/* The room that the encoder needs, which is more than it leaves filled. */
size_t rf_deflate_bound(size_t size);

/* Writes one complete deflate stream and returns its length. What does not shrink is stored. */
size_t rf_deflate_literals(const uint8_t *bytes, size_t size, uint8_t *out);
