<?xml version="1.0" encoding="UTF-8"?>
<!-- fastdds.xml for one of respicam's nodes. A process holds all of its shared memory, which only
     carries what it sends, so the launchers give each as much as its messages need. -->
<dds xmlns="http://www.eprosima.com">
  <profiles>
    <transport_descriptors>
      <transport_descriptor>
        <transport_id>shared_memory</transport_id>
        <type>SHM</type>
        <segment_size>${RESPICAM_SEGMENT_BYTES}</segment_size>
        <maxMessageSize>${RESPICAM_MESSAGE_BYTES}</maxMessageSize>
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
          <transport_id>shared_memory</transport_id>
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
    <!-- By default, a queue keeps the memory of its longest backlog. Data sharing is off as in ROS.
         Both are read only with RMW_FASTRTPS_USE_QOS_FROM_XML=1. -->
    <data_reader profile_name="respicam_reader" is_default_profile="true">
      <qos><data_sharing><kind>OFF</kind></data_sharing></qos>
      <historyMemoryPolicy>DYNAMIC</historyMemoryPolicy>
    </data_reader>
    <data_writer profile_name="respicam_writer" is_default_profile="true">
      <qos><data_sharing><kind>OFF</kind></data_sharing></qos>
      <historyMemoryPolicy>DYNAMIC</historyMemoryPolicy>
    </data_writer>
  </profiles>
</dds>
