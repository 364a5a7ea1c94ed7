// The .dvn file: see docs/model-format.md.
#pragma once

#include "model/model.h"

#define MODEL_SUFFIX ".dvn"

enum { MODEL_FORMAT_VERSION = 2, MAX_MODEL_BYTES = 256 << 20 };

/// The bytes of a model's file, which the caller frees. They hold the recording, if the model has one.
uint8_t *model_encode(const Model *model, size_t *size);

/// A finished model, or NULL if the bytes are not a whole, known and playable one.
Model *model_decode(const uint8_t *bytes, size_t size, Error *error);

bool model_save(const Model *model, const char *path, Error *error);

Model *model_load(const char *path, Error *error);

/// Whether the file at `path` is a model by its name or by its first bytes.
bool is_model_file(const char *path);
