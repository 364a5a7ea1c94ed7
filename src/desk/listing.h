// A numbered list of names, such as a controller steps through.
#pragma once

#include "base/text.h"

#include <stdint.h>

enum { MAX_LISTED = 1000, LISTED_NAME_SIZE = 256, UNNUMBERED = -1 };

typedef struct {
    char name[LISTED_NAME_SIZE];
    int number; ///< or UNNUMBERED, if another entry has claimed it
} Listed;

/// Zeroed, it is empty.
typedef struct {
    size_t count;
    Listed entries[MAX_LISTED];
} Listing;

/// Adds a name, numbered by its place, unless it is there already or the list is full.
void listing_add(Listing *listing, const char *name);

/// Adds the files in `folder` and `depth` levels below it that end in one of `suffixes`, a list
/// that ends with NULL. Links that lead out of the folder are passed over, and so is all after a bounded search.
void listing_add_files(Listing *listing, const char *folder, size_t depth, const char *const *suffixes,
                       bool keep_suffix);

/// Puts the entries from `first` on in natural order, and numbers them by their places.
void listing_sort(Listing *listing, size_t first);

/// Of the names and numbers; 0 for an empty list.
uint32_t listing_checksum(const Listing *listing);

bool listing_has(const Listing *listing, const char *name);

/// The entry with that number, or NULL.
const Listed *listing_at(const Listing *listing, double number);

/// The entry `step` (1 or -1) places from `name`, going round; an end if there is no such name; NULL if it is empty.
const Listed *listing_step(const Listing *listing, const char *name, int step);
