#pragma once

#include "tables/channel_record.hpp"
#include "tables/channels.hpp"
#include "tables/supply_tree.hpp"

namespace mase::tables {

/// Judges each meter by all its readings. `records` go with the `channels`. `network` and `tree` are null
/// without a feeder.
std::vector<Meter> judge_meters(const std::vector<Channel>& channels,
                                const std::vector<ChannelRecord>& records, const Network* network,
                                const SupplyTree* tree);

}  // namespace mase::tables
