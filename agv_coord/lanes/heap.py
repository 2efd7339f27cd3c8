"""A binary min-heap in a fixed array, since kernels cannot allocate. Slot 0 holds its size."""

import numpy as np

from agv_coord.kernels import inner, record

HEAP = record(key="f8", item="i8")


@inner
def push(heap: np.ndarray, key: float, item: int) -> None:
    heap[0].item += 1
    i = heap[0].item
    while i > 1 and heap[i >> 1].key > key:
        heap[i].key, heap[i].item = heap[i >> 1].key, heap[i >> 1].item
        i >>= 1
    heap[i].key, heap[i].item = key, item


@inner
def pop(heap: np.ndarray) -> tuple[float, int]:
    top = heap[1].key, heap[1].item
    size = heap[0].item - 1
    heap[0].item = size
    key, item = heap[size + 1].key, heap[size + 1].item
    i = 1
    while 2 * i <= size:
        child = 2 * i
        if child < size and heap[child + 1].key < heap[child].key:
            child += 1
        if heap[child].key >= key:
            break
        heap[i].key, heap[i].item = heap[child].key, heap[child].item
        i = child
    heap[i].key, heap[i].item = key, item
    return top
