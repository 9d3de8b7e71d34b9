# The C core, so that the top of the repository serves FetchContent and add_subdirectory. See docs/porting.md.
cmake_minimum_required(VERSION 3.16)
project(etabus LANGUAGES C)

if(CMAKE_SOURCE_DIR STREQUAL PROJECT_SOURCE_DIR)
    option(ETABUS_INSTALL "Install the library, its headers and its CMake package" ON)
    if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
        set(CMAKE_BUILD_TYPE Release CACHE STRING "The type of build" FORCE)
    endif()
endif()
add_subdirectory(c_core)
