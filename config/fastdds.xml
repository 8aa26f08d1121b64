<?xml version="1.0" encoding="UTF-8"?>
<!-- With Fast DDS's default 512 KiB of shared memory, a best-effort subscriber loses nine
     depth images in ten. The camera's driver needs this profile too. -->
<dds xmlns="http://www.eprosima.com">
  <profiles>
    <transport_descriptors>
      <transport_descriptor>
        <transport_id>large_shared_memory</transport_id>
        <type>SHM</type>
        <segment_size>16777216</segment_size>
        <maxMessageSize>2097152</maxMessageSize>
      </transport_descriptor>
      <transport_descriptor>
        <transport_id>udp</transport_id>
        <type>UDPv4</type>
        <!-- Several beds that start at once overflow the default, and discovery then takes minutes. -->
        <receiveBufferSize>4194304</receiveBufferSize>
        <!-- With discovery on this computer only, the default finds just four processes. -->
        <maxInitialPeersRange>48</maxInitialPeersRange>
      </transport_descriptor>
    </transport_descriptors>
    <participant profile_name="respicam" is_default_profile="true">
      <rtps>
        <userTransports>
          <transport_id>large_shared_memory</transport_id>
          <transport_id>udp</transport_id>
        </userTransports>
        <useBuiltinTransports>false</useBuiltinTransports>
        <!-- Announce often, so that a respawned node is found in well under the default 3 s. -->
        <builtin>
          <discovery_config>
            <leaseAnnouncement><sec>1</sec></leaseAnnouncement>
            <initialAnnouncements>
              <count>20</count>
              <period><sec>0</sec><nanosec>200000000</nanosec></period>
            </initialAnnouncements>
          </discovery_config>
        </builtin>
      </rtps>
    </participant>
  </profiles>
</dds>
