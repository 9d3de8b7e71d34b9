# The C tests, with strict warnings as errors and under the address and undefined-behaviour sanitizers.
cmake_minimum_required(VERSION 3.16)
project(etabus_c_tests LANGUAGES C)
enable_testing()

set(CMAKE_C_STANDARD 99)
set(CMAKE_C_EXTENSIONS OFF)
set(sanitizers -fsanitize=address,undefined,float-cast-overflow,float-divide-by-zero -fno-sanitize-recover=all)
add_compile_options(-O1 -g ${sanitizers} -Werror -Wall -Wextra -Wpedantic -Wconversion -Wshadow -Wdouble-promotion
                    -Wstrict-prototypes -Wmissing-prototypes -Wcast-qual -Wundef -Wvla)
add_compile_options("SHELL:-include assert.h" -DETABUS_ASSERT=assert -UNDEBUG)
add_link_options(${sanitizers})
add_subdirectory(../../c_core c_core)

# Each test is written once over the arithmetic layer, like the core.
file(GLOB tests CONFIGURE_DEPENDS test_*.c)
foreach(test ${tests})
    get_filename_component(name ${test} NAME_WE)
    foreach(format f32 q31)
        add_executable(${name}_${format} ${test})
        target_compile_definitions(${name}_${format} PRIVATE LAYER="arithmetic/arith_${format}.h")
        target_include_directories(${name}_${format} PRIVATE ../../c_core/src)
        target_link_libraries(${name}_${format} etabus::core m)
        add_test(NAME ${name}_${format} COMMAND ${name}_${format})
    endforeach()
endforeach()
