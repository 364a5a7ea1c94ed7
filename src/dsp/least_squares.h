// Small least-squares problems, given by their normal equations: gram * x = moment, with `gram` stored row by row.
#pragma once

#include <stdbool.h>
#include <stddef.h>

enum { MAX_UNKNOWNS = 64 };

/// Adds the equation `row` . x = `wanted`, whose squared error counts `weight` times.
void least_squares_add(double *gram, double *moment, size_t count, const double *row, double wanted, double weight);

/// Solves by Cholesky's method, overwriting `gram`. Returns false if the columns are not independent.
bool least_squares_solve(double *gram, const double *moment, size_t count, double *x);

/// The best x with no negative element (NNLS, by the active-set method of Lawson and Hanson, 1974).
void least_squares_non_negative(const double *gram, const double *moment, size_t count, double *x);
