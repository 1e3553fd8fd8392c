"""Independent tasks of compiled code, shared among threads.

The threads last for one call. So none spins while it waits, and a process may fork at any time,
neither of which holds for numba's own threads. Which thread takes a task changes no result.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from circuitsim.engines.blocks.kernels import internal

MOST_THREADS = 16

# The fields of what the threads share.
NEXT, HAS_FAILED, COUNT, ARGUMENTS = range(4)


def threaded(function: Any) -> Any:
    """Compile `function(i, *arguments)` into `each(count, threads, arguments)`.

    That calls it for every i below `count`, lowest first. A task may fail only for lack of memory.
    """
    task = internal(function)

    def typed(_: Any, count: Any, threads: Any, arguments: Any) -> Any:
        kinds = (types.intp, *map(types.unliteral, arguments))
        task.compile(kinds)

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
            (count, threads, given), zero = values, cgutils.intp_t(0)
            fields = cgutils.make_anonymous_struct(builder, [zero, zero, count, given])
            shared = cgutils.alloca_once_value(builder, fields)
            worker = _worker(context, builder.module, task.overloads[kinds], shared.type)
            few = builder.icmp_signed("<", count, threads)
            _run(builder, worker, shared, builder.select(few, count, threads))
            failed = builder.load(cgutils.gep_inbounds(builder, shared, 0, HAS_FAILED))
            with cgutils.if_unlikely(builder, cgutils.is_not_null(builder, failed)):
                context.call_conv.return_user_exc(builder, MemoryError)

        return types.void(types.intp, types.intp, types.Tuple(kinds[1:])), generate

    return intrinsic(typed)


def _worker(context: Any, module: Any, task: Any, shared_type: Any) -> Any:
    """A C function that takes the next task until none is left."""
    kind = ir.FunctionType(cgutils.voidptr_t, [shared_type])
    worker = ir.Function(module, kind, module.get_unique_name("worker"))
    worker.linkage = "internal"
    builder, one = ir.IRBuilder(worker.append_basic_block()), cgutils.intp_t(1)
    fields = [cgutils.gep_inbounds(builder, worker.args[0], 0, i) for i in range(4)]
    count = builder.load(fields[COUNT])
    arguments = cgutils.unpack_tuple(builder, builder.load(fields[ARGUMENTS]))
    context.add_linking_libs([task.library])
    with cgutils.for_range(builder, count) as loop:
        i = builder.atomic_rmw("add", fields[NEXT], one, "monotonic")
        with builder.if_then(builder.icmp_signed(">=", i, count)):
            loop.do_break()
        call = builder, task.fndesc, task.signature, [i, *arguments]
        status, _ = context.call_internal_no_propagate(*call)
        with cgutils.if_unlikely(builder, status.is_error):
            builder.store(one, fields[HAS_FAILED])
    builder.ret(cgutils.voidptr_t(None))
    return worker


def _run(builder: Any, worker: Any, shared: Any, threads: Any) -> None:
    """Run the worker here and on more threads. If one cannot start, the others do its share."""
    whole, null = cgutils.intp_t, cgutils.voidptr_t(None)

    def call(name: str, *arguments: Any) -> Any:
        kind = ir.FunctionType(cgutils.int32_t, [argument.type for argument in arguments])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)

    handles = cgutils.alloca_once(builder, whole, size=MOST_THREADS)
    started = cgutils.alloca_once_value(builder, whole(0))
    threads = builder.select(
        builder.icmp_signed("<", threads, whole(MOST_THREADS)), threads, whole(MOST_THREADS)
    )
    with cgutils.for_range(builder, threads, start=whole(1)):
        handle = builder.gep(handles, [builder.load(started)])
        pointers = (builder.bitcast(pointer, null.type) for pointer in (worker, shared))
        refused = call("pthread_create", handle, null, *pointers)
        with builder.if_then(cgutils.is_null(builder, refused)):
            builder.store(builder.add(builder.load(started), whole(1)), started)
    builder.call(worker, [shared])
    with cgutils.for_range(builder, builder.load(started)) as loop:
        call("pthread_join", builder.load(builder.gep(handles, [loop.index])), null)
