<?xml version="1.0" encoding="UTF-8"?>
<!-- Keeps a process on this computer, and gives it room for a camera's images. The launchers use
     it for each process; name it in FASTRTPS_DEFAULT_PROFILES_FILE for a driver that you start. -->
<dds xmlns="http://www.eprosima.com">
  <profiles>
    <transport_descriptors>
      <!-- With the default 512 KiB, a best-effort subscriber loses nine depth images in ten. -->
      <transport_descriptor>
        <transport_id>shared_memory</transport_id>
        <type>SHM</type>
        <segment_size>8388608</segment_size>
        <maxMessageSize>2097152</maxMessageSize>
      </transport_descriptor>
      <transport_descriptor>
        <transport_id>udp</transport_id>
        <type>UDPv4</type>
        <!-- Several beds that start at once overflow the default, and discovery then takes minutes. -->
        <receiveBufferSize>4194304</receiveBufferSize>
        <!-- Discovery reaches this many processes, which are all that a domain has ports for. -->
        <maxInitialPeersRange>120</maxInitialPeersRange>
        <interfaceWhiteList><address>127.0.0.1</address></interfaceWhiteList>
      </transport_descriptor>
    </transport_descriptors>
    <participant profile_name="respicam" is_default_profile="true">
      <rtps>
        <userTransports>
          <transport_id>shared_memory</transport_id>
          <transport_id>udp</transport_id>
        </userTransports>
        <useBuiltinTransports>false</useBuiltinTransports>
        <builtin>
          <initialPeersList>
            <locator><udpv4><address>127.0.0.1</address></udpv4></locator>
          </initialPeersList>
          <mutation_tries>120</mutation_tries>
          <!-- Announce often, so that a respawned node is found in well under the default 3 s. -->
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
         Both count only with RMW_FASTRTPS_USE_QOS_FROM_XML=1. -->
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
