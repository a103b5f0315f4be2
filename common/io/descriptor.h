/* Whole transfers on a file descriptor. Both return false with errno set. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

bool rf_write_fully(int fd, const void *bytes, size_t size);
/* A file that ends too early gives EIO. */
bool rf_read_fully_at(int fd, uint64_t offset, void *bytes, size_t size);
