// Clocks a verilated core once a call. bench.rs defines INPUTS and OUTPUTS, which list its ports.
#include <cstddef>
#include <cstdint>
#include <memory>

#include "Vhalfnut.h"
#include "verilated.h"

// As in harness.cpp, but there is one for each port, and only `digital` counts.
struct Sample {
    uint64_t clock;
    uint64_t digital;
    uint8_t lanes[4];
};

struct Harness {
    VerilatedContext context;
    std::unique_ptr<Vhalfnut> core;
};

#define EXPORT extern "C" __attribute__((visibility("default")))

EXPORT Harness* halfnut_open() {
    Harness* harness = new Harness;
    harness->context.threads(1);
    harness->core = std::make_unique<Vhalfnut>(&harness->context);
    return harness;
}

EXPORT void halfnut_close(Harness* harness) { delete harness; }

EXPORT size_t halfnut_run(Harness* harness, const Sample* inputs, size_t count, size_t room, Sample* outputs) {
    Vhalfnut& core = *harness->core;
    size_t read = 0, written = 0;
#define PORT(name) if (read < count) core.name = inputs[read++].digital;
    INPUTS
#undef PORT
    core.clock = 0;
    core.eval();
    core.clock = 1;
    core.eval();
#define PORT(name) if (written < room) outputs[written++].digital = core.name;
    OUTPUTS
    return written;
}
