<?xml version="1.0" encoding="UTF-8"?>
<!-- A server delivers a group's SDS on the media plane. The test's INFO says that MSRP is done. -->
<scenario name="delivers-invite">
  <send retrans="500"><![CDATA[
      INVITE sip:ims-b@x SIP/2.0
      Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
      Max-Forwards: 70
      From: <sip:psi@x>;tag=sipp
      To: <sip:ims-b@x>
      Call-ID: [call_id]
      CSeq: 1 INVITE
      P-Asserted-Identity: <sip:psi@x>
      P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mcdata.sds
      Accept-Contact: *;+g.3gpp.mcdata.sds;require;explicit
      Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcdata.sds";require;explicit
      Contact: <sip:psi@[local_ip]:[local_port]>;isfocus
      Supported: timer
      Content-Type: multipart/mixed;boundary=b
      Content-Length: [len]

      --b
      Content-Type: application/sdp

      v=0
      o=- 1 1 IN IP4 127.0.0.1
      s=-
      c=IN IP4 127.0.0.1
      t=0 0
      m=message [msrp_port] TCP/MSRP *
      a=sendonly
      a=path:[msrp_path]
      a=accept-types:application/vnd.3gpp.mcdata-signalling application/vnd.3gpp.mcdata-payload
      a=setup:actpass

      --b
      Content-Type: application/vnd.3gpp.mcdata-info+xml

      <mcdatainfo xmlns="urn:3gpp:ns:mcdataInfo:1.0"><mcdata-Params>
      <request-type>group-sds</request-type>
      <mcdata-request-uri type="Normal"><mcdataURI>sip:b@x</mcdataURI></mcdata-request-uri>
      <mcdata-calling-user-id type="Normal"><mcdataURI>sip:a@x</mcdataURI></mcdata-calling-user-id>
      <mcdata-calling-group-id type="Normal"><mcdataURI>sip:g@x</mcdataURI></mcdata-calling-group-id>
      </mcdata-Params></mcdatainfo>
      --b--
  ]]></send>
  <recv response="200" rrs="true">
    <action>
      <ereg search_in="msg" check_it="true" assign_to="seen" regexp="Contact: &lt;sip:[^&gt;]*&gt;[^[:cntrl:]]*[+]g.3gpp.mcdata.sds"/>
      <ereg search_in="msg" check_it="true" assign_to="seen" regexp="Contact: &lt;sip:[^&gt;]*&gt;[^[:cntrl:]]*[+]g.3gpp.icsi-ref=&quot;urn%3Aurn-7%3A3gpp-service.ims.icsi.mcdata.sds&quot;"/>
      <ereg search_in="msg" check_it="true" assign_to="seen" regexp="Require: timer"/>
      <ereg search_in="msg" check_it="true" assign_to="seen" regexp="m=message [0-9]+ TCP/MSRP [*]"/>
      <ereg search_in="msg" check_it="true" assign_to="seen" regexp="a=recvonly"/>
      <ereg search_in="msg" check_it="true" assign_to="seen" regexp="a=setup:active"/>
    </action>
  </recv>
  <send><![CDATA[
      ACK [next_url] SIP/2.0
      Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
      Max-Forwards: 70
      From: <sip:psi@x>;tag=sipp
      To: <sip:ims-b@x>[peer_tag_param]
      Call-ID: [call_id]
      CSeq: 1 ACK
      Content-Length: 0
  ]]></send>
  <recv request="INFO"/>
  <send retrans="500"><![CDATA[
      BYE [next_url] SIP/2.0
      Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
      Max-Forwards: 70
      From: <sip:psi@x>;tag=sipp
      To: <sip:ims-b@x>[peer_tag_param]
      Call-ID: [call_id]
      CSeq: 2 BYE
      Reason: SIP;cause=200;text="transmission succeeded"
      Content-Length: 0
  ]]></send>
  <recv response="200"/>
  <Reference variables="seen"/>
</scenario>
