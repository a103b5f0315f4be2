cmake_minimum_required(VERSION 3.18)
project(refade VERSION 1.0.0 LANGUAGES C
        DESCRIPTION "From measured radio channels to the error rates of spatial modulation")

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
option(REFADE_WERROR "Treat warnings in the product's source as errors" OFF)
option(REFADE_TESTS "Build the tests where cmocka is installed" ON)
set(REFADE_SANITIZE "" CACHE STRING "Sanitizers, such as address,undefined or thread")

include(common/cmake/rooms.cmake)
include(common/cmake/libraries.cmake)

# Each library may use only those that its line names. Only tools link the command line, cli.
rf_library(common common APART cli LIBRARIES ${RF_COMMON_LIBRARIES})
rf_library(cli common/cli USES common)
rf_library(traces traces USES common LIBRARIES PkgConfig::libpcap)
rf_library(iq capture/iq USES common LIBRARIES PkgConfig::sndfile PkgConfig::nettle)
rf_library(capture capture/sounding USES iq traces)
rf_library(rx rx USES capture)
rf_library(replay replay USES iq traces)
rf_library(analysis analysis USES rx replay)

foreach(room common traces capture rx replay analysis)
  rf_tools(${room} EXCEPT capture)
endforeach()
include(capture/radio/radio.cmake)
include(common/cmake/install.cmake)

if(REFADE_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
