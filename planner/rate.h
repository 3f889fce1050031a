/* A rate for people: four significant digits, with the k, M, G or T that the readers take. */
#pragma once

struct rate_text {
    char text[24];
};

struct rate_text rate_text(double rate);
