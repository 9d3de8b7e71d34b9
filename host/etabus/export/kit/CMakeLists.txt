# In your own project: add_subdirectory(this folder), then link etabus::bus.
cmake_minimum_required(VERSION 3.16)
if(CMAKE_SOURCE_DIR STREQUAL CMAKE_CURRENT_SOURCE_DIR)
    set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY) # a bare-metal compiler cannot link CMake's trial program
endif()
project(etabus_kit LANGUAGES C)

add_subdirectory(c_core)
add_library(etabus_bus INTERFACE)
add_library(etabus::bus ALIAS etabus_bus)
target_include_directories(etabus_bus INTERFACE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(etabus_bus INTERFACE etabus::etabus)

if(CMAKE_SOURCE_DIR STREQUAL CMAKE_CURRENT_SOURCE_DIR)
    # With no operating system, printf and exit need semihosting, unless the flags choose something else.
    if(CMAKE_C_COMPILER MATCHES "arm-none-eabi-gcc" AND NOT "${CMAKE_C_FLAGS} ${CMAKE_EXE_LINKER_FLAGS}" MATCHES
                                                        "(nosys|rdimon|picolibc)\\.specs")
        add_link_options(--specs=rdimon.specs)
    endif()
    add_executable(example example.c)
    target_link_libraries(example etabus::bus)
    add_executable(freeze freeze.c)
    target_link_libraries(freeze etabus::bus)
    enable_testing()
    add_test(NAME example COMMAND example)
endif()
