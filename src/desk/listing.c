#include "desk/listing.h"

#include "base/path.h"

#include <dirent.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <zlib.h>

/// The rooms folder may well be a home folder.
enum { MAX_VISITED = 4 * MAX_LISTED };

static size_t place_of(const Listing *listing, const char *name) {
    size_t place = 0;
    while (place < listing->count && strcmp(listing->entries[place].name, name) != 0)
        place++;
    return place;
}

bool listing_has(const Listing *listing, const char *name) {
    return place_of(listing, name) < listing->count;
}

void listing_add(Listing *listing, const char *name) {
    if (listing->count == MAX_LISTED || listing_has(listing, name))
        return;
    Listed *entry = &listing->entries[listing->count];
    entry->number = (int)listing->count;
    listing->count += text_copy(entry->name, sizeof entry->name, name) && text_is_printable(name);
}

typedef struct {
    Listing *listing;
    const char *root;
    const char *const *suffixes;
    bool keep_suffix;
    size_t visited;
} Search;

static void consider_file(Search *search, const char *path, char *name) {
    char real[TEXT_SIZE];
    struct stat file;
    for (const char *const *suffix = search->suffixes; *suffix; suffix++)
        if (text_ends_with(name, *suffix) && path_real(real, path) && path_is_inside(real, search->root) &&
            stat(real, &file) == 0 && S_ISREG(file.st_mode)) {
            name[strlen(name) - (search->keep_suffix ? 0 : strlen(*suffix))] = '\0';
            listing_add(search->listing, name);
            return;
        }
}

// NOLINTNEXTLINE(misc-no-recursion): bounded by `depth`
static void search_folder(Search *search, const char *prefix, size_t depth) {
    char path[TEXT_SIZE], name[TEXT_SIZE];
    DIR *folder = text_format(path, sizeof path, "%s/%s", search->root, prefix) ? opendir(path) : NULL;
    if (!folder)
        return;
    for (const struct dirent *entry = NULL; search->visited++ < MAX_VISITED && (entry = readdir(folder));) {
        struct stat file;
        if (entry->d_name[0] == '.' || !text_format(name, sizeof name, "%s%s", prefix, entry->d_name) ||
            !text_format(path, sizeof path, "%s/%s", search->root, name) || lstat(path, &file) != 0)
            continue;
        if (!S_ISDIR(file.st_mode))
            consider_file(search, path, name);
        else if (depth > 0 && text_append(name, sizeof name, "/"))
            search_folder(search, name, depth - 1);
    }
    closedir(folder);
}

static int in_natural_order(const void *a, const void *b) {
    return strverscmp(((const Listed *)a)->name, ((const Listed *)b)->name);
}

void listing_add_files(Listing *listing, const char *folder, size_t depth, const char *const *suffixes,
                       bool keep_suffix) {
    search_folder(&(Search){listing, folder, suffixes, keep_suffix, 0}, "", depth);
}

void listing_sort(Listing *listing, size_t first) {
    qsort(listing->entries + first, listing->count - first, sizeof(Listed), in_natural_order);
    for (size_t place = first; place < listing->count; place++)
        listing->entries[place].number = (int)place;
}

uint32_t listing_checksum(const Listing *listing) {
    uLong checksum = 0;
    for (const Listed *entry = listing->entries; entry < listing->entries + listing->count; entry++) {
        checksum = crc32_z(checksum, (const Bytef *)entry->name, strlen(entry->name) + 1);
        checksum = crc32_z(checksum, (const Bytef *)&entry->number, sizeof entry->number);
    }
    return (uint32_t)checksum;
}

const Listed *listing_at(const Listing *listing, double number) {
    for (size_t place = 0; number >= 0 && place < listing->count; place++)
        if (listing->entries[place].number == number)
            return &listing->entries[place];
    return NULL;
}

const Listed *listing_step(const Listing *listing, const char *name, int step) {
    const size_t count = listing->count, place = place_of(listing, name);
    if (count == 0)
        return NULL;
    if (step > 0)
        return &listing->entries[place + 1 < count ? place + 1 : 0];
    return &listing->entries[(place > 0 ? place : count) - 1];
}
