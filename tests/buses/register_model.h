/* Put ahead of _gpio.c, this hands every register access to a model in Python. */
#include "kernel.h"

void (*model_store)(uint32_t offset, uint32_t value);
uint32_t (*model_load)(uint32_t offset);

#define STORE(registers, offset, value) model_store(offset, value)
#define LOAD(registers, offset) model_load(offset)
