# The core as a static library: link etabus::etabus, or etabus::core, which is the same.
cmake_minimum_required(VERSION 3.16)
file(STRINGS include/etabus/version.h version REGEX "define ETABUS_VERSION ")
string(REGEX MATCH "[0-9.]+" version "${version}")
project(etabus_core VERSION ${version} LANGUAGES C)

file(GLOB sources CONFIGURE_DEPENDS src/*.c)
add_library(etabus_core STATIC ${sources})
add_library(etabus::etabus ALIAS etabus_core)
add_library(etabus::core ALIAS etabus_core)
target_include_directories(etabus_core PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
set_target_properties(etabus_core PROPERTIES C_STANDARD 99 C_STANDARD_REQUIRED ON C_EXTENSIONS OFF)

# Whatever the rest of the project uses, the core needs its checks for NaN. And a fused multiply-add, or the x87's excess
# precision, would give other bits on other machines.
if(MSVC)
    target_compile_options(etabus_core PRIVATE /fp:precise)
elseif(CMAKE_C_COMPILER_ID STREQUAL "ARMClang")
    target_compile_options(etabus_core PRIVATE -ffp-mode=full -ffp-contract=off)
elseif(CMAKE_C_COMPILER_ID MATCHES "GNU|Clang")
    target_compile_options(etabus_core PRIVATE -ffp-contract=off -fno-fast-math)
    include(CheckCSourceCompiles)
    check_c_source_compiles("int x87[__FLT_EVAL_METHOD__ == 2 && __i386__ ? 1 : -1]; int main(void) { return 0; }" ETABUS_X87)
    if(ETABUS_X87 AND NOT CMAKE_C_FLAGS MATCHES "ALLOW_EXCESS_PRECISION")
        target_compile_options(etabus_core PRIVATE -msse2 -mfpmath=sse)
    endif()
endif()

option(ETABUS_WITH_PLLS "Let the step run the PLLs too" ON)
target_compile_definitions(etabus_core PUBLIC ETABUS_WITH_PLLS=$<BOOL:${ETABUS_WITH_PLLS}>)

# The limits size the structs, so they are passed on to whatever links the library.
foreach(limit NEIGHBORS BRANCHES CURRENTS ELEMENTS)
    set(ETABUS_MAX_${limit} "" CACHE STRING "Compile-time limit; empty for the default in the headers")
    if(NOT ETABUS_MAX_${limit} STREQUAL "")
        target_compile_definitions(etabus_core PUBLIC ETABUS_MAX_${limit}=${ETABUS_MAX_${limit}})
    endif()
endforeach()

# What find_package(etabus) needs. A project that takes the core in by source does not install it, unless it asks to.
if(ETABUS_INSTALL)
    include(CMakePackageConfigHelpers)
    include(GNUInstallDirs)
    set_target_properties(etabus_core PROPERTIES EXPORT_NAME core)
    add_library(etabus INTERFACE)
    target_link_libraries(etabus INTERFACE etabus_core)
    set(package ${CMAKE_INSTALL_LIBDIR}/cmake/etabus)

    install(TARGETS etabus etabus_core EXPORT etabus INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
    install(DIRECTORY include/etabus TYPE INCLUDE)
    install(EXPORT etabus NAMESPACE etabus:: FILE etabusConfig.cmake DESTINATION ${package})
    write_basic_package_version_file(etabusConfigVersion.cmake COMPATIBILITY SameMajorVersion)
    install(FILES ${CMAKE_CURRENT_BINARY_DIR}/etabusConfigVersion.cmake DESTINATION ${package})
endif()
