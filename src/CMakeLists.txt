# Parsing these is most of the time that a small file takes to compile.
file(CONFIGURE OUTPUT generated/headers.cpp CONTENT "")
add_library(rebus_headers OBJECT ${CMAKE_CURRENT_BINARY_DIR}/generated/headers.cpp)
target_link_libraries(rebus_headers PRIVATE fmt::fmt)
target_precompile_headers(rebus_headers PRIVATE <algorithm> <chrono> <deque> <functional> <map> <memory> <optional> <set>
                          <span> <string> <vector> <fmt/format.h>)

# One folder is one library and one namespace. scripts/check-layers holds its code to the USES list.
function(rebus_layer folder)
    cmake_parse_arguments(LAYER "" "" "USES;LIBRARIES;HEADERS" ${ARGN})
    cmake_path(GET folder FILENAME name)
    if(IS_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/${folder})
        file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
    else()
        file(GLOB sources CONFIGURE_DEPENDS *.cpp)
    endif()
    list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
    add_library(rebus_${name} STATIC ${sources})
    list(TRANSFORM LAYER_USES PREPEND rebus_)
    target_link_libraries(rebus_${name} PUBLIC ${LAYER_USES} PRIVATE ${LAYER_LIBRARIES})
    if(LAYER_HEADERS)
        target_precompile_headers(rebus_${name} PRIVATE ${LAYER_HEADERS})
    else()
        target_precompile_headers(rebus_${name} REUSE_FROM rebus_headers)
    endif()
endfunction()

rebus_layer(base LIBRARIES ICU::uc)

rebus_layer(bus/mil1553 USES base)
rebus_layer(bus/traffic USES base mil1553)
rebus_layer(bus/replay USES base mil1553)
rebus_layer(bus/analysis USES base mil1553 LIBRARIES nlohmann_json::nlohmann_json)
rebus_layer(bus/expression USES base mil1553 LIBRARIES PkgConfig::muparser)
rebus_layer(bus/parameters USES base mil1553 analysis expression)
rebus_layer(bus/listing USES base mil1553 parameters LIBRARIES nlohmann_json::nlohmann_json)
rebus_layer(bus/synth USES base mil1553)

rebus_layer(telemetry/signal USES base LIBRARIES hwy::hwy)
rebus_layer(telemetry/pcm USES base LIBRARIES hwy::hwy)
rebus_layer(telemetry/chapter8 USES base mil1553 pcm LIBRARIES hwy::hwy Boost::headers)
rebus_layer(telemetry/aerospatiale USES base mil1553 pcm)
rebus_layer(telemetry/analog USES base mil1553 parameters pcm)
rebus_layer(telemetry/chapter10 USES base mil1553 pcm)
rebus_layer(telemetry/transport USES base chapter10)
rebus_layer(telemetry/channel USES base)

rebus_layer(setup/profile USES base mil1553 replay analysis parameters signal pcm chapter8 aerospatiale analog chapter10 transport LIBRARIES tomlplusplus::tomlplusplus)
rebus_layer(setup/tmats USES base mil1553 signal pcm chapter8 chapter10 profile)
rebus_layer(setup/detect USES base mil1553 signal pcm chapter8 aerospatiale profile)

rebus_layer(station/runtime USES base LIBRARIES Threads::Threads)
rebus_layer(station/io USES base LIBRARIES PkgConfig::sndfile PkgConfig::pcap Boost::headers Threads::Threads)
rebus_layer(station/input USES base mil1553 listing signal pcm chapter8 chapter10 transport profile tmats detect runtime io)
rebus_layer(station/decode USES base mil1553 traffic parameters listing signal pcm chapter8 aerospatiale analog chapter10 transport profile tmats detect runtime io input)
rebus_layer(station/encode USES base mil1553 traffic signal pcm chapter8 aerospatiale analog chapter10 channel profile tmats io input)
rebus_layer(station/adapter USES base mil1553 usb)
rebus_layer(station/output USES base mil1553 traffic replay parameters listing chapter10 transport channel profile runtime io input decode encode adapter)
rebus_layer(station/report USES base mil1553 traffic replay analysis listing signal pcm chapter8 aerospatiale chapter10 transport channel profile detect io input decode encode output LIBRARIES nlohmann_json::nlohmann_json)
rebus_layer(station/commands USES base mil1553 traffic replay analysis parameters synth signal pcm chapter8 chapter10 profile detect runtime io input decode encode output report)
rebus_layer(station/session USES base mil1553 traffic analysis parameters pcm runtime io input decode output report commands)

rebus_layer(cli USES base mil1553 traffic replay synth pcm transport channel profile runtime io input decode output adapter report commands LIBRARIES Boost::program_options)

target_include_directories(rebus_base PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(rebus_base PUBLIC fmt::fmt)
# Every word or message passes through these; elsewhere -O3 would only slow the build.
foreach(layer mil1553 chapter8 traffic)
    target_compile_options(rebus_${layer} PRIVATE $<$<CONFIG:Release>:-O3>)
endforeach()
# At -O3, g++ 12 sees an overflow in fmt that is not there.
set_source_files_properties(bus/traffic/one_bus.cpp PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Release>:-O2>)
# Compiled together, these decode more slowly.
if(CMAKE_BUILD_TYPE STREQUAL Release)
    set_target_properties(rebus_mil1553 rebus_signal rebus_pcm rebus_chapter8 rebus_traffic PROPERTIES UNITY_BUILD OFF)
endif()
# Highway includes each of these once for every target.
set_source_files_properties(telemetry/signal/matched_filter.cpp telemetry/pcm/sync_search.cpp telemetry/pcm/unpack.cpp
                            telemetry/chapter8/classify_words.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
set_source_files_properties(station/io/sockets.cpp PROPERTIES COMPILE_DEFINITIONS BOOST_ASIO_DISABLE_CO_AWAIT)

file(GLOB profiles CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/config/*.toml)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${profiles})
foreach(profile ${profiles})
    cmake_path(GET profile STEM name)
    file(READ ${profile} text)
    string(APPEND built_in "{\"${name}\", R\"toml(${text})toml\"},\n")
endforeach()
file(CONFIGURE OUTPUT generated/built_in_profiles.inc CONTENT "@built_in@" @ONLY)
target_include_directories(rebus_profile PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/generated)

add_executable(rebus cli/main.cpp)
target_link_libraries(rebus PRIVATE rebus_cli)
target_compile_definitions(rebus PRIVATE REBUS_VERSION="${PROJECT_VERSION}")
