# replay.sh builds the peers for the machine at hand. This target lets clang-tidy see the C one.
add_library(peer_replay_plain OBJECT EXCLUDE_FROM_ALL peers/replay_plain.c)

# codes.sh builds this one.
add_executable(time_decoder EXCLUDE_FROM_ALL replay/time_decoder.c)
target_link_libraries(time_decoder PRIVATE rf_replay)
