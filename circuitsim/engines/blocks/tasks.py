"""Independent tasks of compiled code, shared among threads.

The threads last for one call. So none spins while it waits, and a process may fork at any time,
neither of which holds for numba's own threads. Which thread takes a task changes no result.
"""

import ctypes
from typing import Any

import scipy.linalg  # noqa: F401  Only the libraries that are loaded can be found.
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from threadpoolctl import ThreadpoolController

from circuitsim.engines.blocks.kernels import internal

MOST_THREADS = 16

# The fields of what the threads share.
NEXT, HAS_FAILED, COUNT, ARGUMENTS = range(4)

# MKL, BLIS and OpenMP keep a limit for each thread, and a new thread starts with all cores.
LIMITERS = ("MKL_Set_Num_Threads_Local", "bli_thread_set_num_threads", "omp_set_num_threads")


def _find_limiters() -> Any:
    """The addresses of those functions in the loaded libraries, after the number of them."""
    libraries = [each.dynlib for each in ThreadpoolController().lib_controllers]
    found = [getattr(each, name) for each in libraries for name in LIMITERS if hasattr(each, name)]
    addresses = {ctypes.cast(function, ctypes.c_void_p).value or 0 for function in found}
    return (ctypes.c_size_t * (len(addresses) + 1))(len(addresses), *addresses)


# The table is linked by name, since code that holds an address cannot be cached.
_LIMITER_TABLE = _find_limiters()
binding.add_symbol("circuitsim_limiters", ctypes.addressof(_LIMITER_TABLE))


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
            given = _borrowed(context, builder, signature.args[2], given)
            fields = cgutils.make_anonymous_struct(builder, [zero, zero, count, given])
            shared = cgutils.alloca_once_value(builder, fields)
            worker = _worker(context, builder.module, task.overloads[kinds], shared.type)
            few = builder.icmp_signed("<", count, threads)
            helper = _with_one_thread_of_blas(context, worker)
            _run(builder, worker, helper, shared, builder.select(few, count, threads))
            failed = builder.load(cgutils.gep_inbounds(builder, shared, 0, HAS_FAILED))
            with cgutils.if_unlikely(builder, cgutils.is_not_null(builder, failed)):
                context.call_conv.return_user_exc(builder, MemoryError)

        return types.void(types.intp, types.intp, types.Tuple(kinds[1:])), generate

    return intrinsic(typed)


def _borrowed(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    """A value whose arrays have no owner, so that tasks do not count their references to them.

    Each count is an atomic operation, and at small bonds these took a fifth of the time. The
    caller holds the arrays until every task has ended, and a task returns nothing.
    """
    if isinstance(kind, types.Array):
        array = context.make_array(kind)(context, builder, value)
        array.meminfo = array.meminfo.type(None)
        return array._getvalue()
    for i, member in enumerate(kind if isinstance(kind, types.BaseTuple) else ()):
        item = _borrowed(context, builder, member, builder.extract_value(value, i))
        value = builder.insert_value(value, item, i)
    return value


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


def _with_one_thread_of_blas(context: Any, worker: Any) -> Any:
    """A C function for a new thread, which calls every limiter with 1, and then the worker."""
    module, whole = worker.module, cgutils.intp_t
    helper = ir.Function(module, worker.ftype, module.get_unique_name("helper"))
    helper.linkage = "internal"
    builder = ir.IRBuilder(helper.append_basic_block())
    table = context.get_c_value(builder, whole, "circuitsim_limiters")
    kind = ir.FunctionType(ir.VoidType(), [whole]).as_pointer()
    with cgutils.for_range(builder, builder.load(table)) as loop:
        address = builder.load(builder.gep(table, [builder.add(loop.index, whole(1))]))
        builder.call(builder.inttoptr(address, kind), [whole(1)])
    builder.ret(builder.call(worker, helper.args))
    return helper


def _run(builder: Any, worker: Any, helper: Any, shared: Any, threads: Any) -> None:
    """Run the worker here, and the helper on more threads. The rest make up for any not started."""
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
        pointers = (builder.bitcast(pointer, null.type) for pointer in (helper, shared))
        refused = call("pthread_create", handle, null, *pointers)
        with builder.if_then(cgutils.is_null(builder, refused)):
            builder.store(builder.add(builder.load(started), whole(1)), started)
    builder.call(worker, [shared])
    with cgutils.for_range(builder, builder.load(started)) as loop:
        call("pthread_join", builder.load(builder.gep(handles, [loop.index])), null)
