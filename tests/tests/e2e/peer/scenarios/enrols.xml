<?xml version="1.0" encoding="UTF-8"?>
<!-- A core challenges a REGISTER, and takes each PUBLISH and each notification as a call of its own. -->
<scenario name="enrols">
  <recv request="MESSAGE" optional="true" next="notified">
    <action>
      <ereg search_in="msg" check_it="true" assign_to="seen" regexp="^MESSAGE sip:psi@x SIP/2.0"/>
      <ereg search_in="msg" check_it="true" assign_to="seen" regexp="From: &lt;sip:ims-b@x&gt;"/>
      <ereg search_in="msg" check_it="true" assign_to="seen" regexp="Accept-Contact: [*];[+]g.3gpp.mcdata.sds;require;explicit"/>
      <ereg search_in="msg" check_it="true" assign_to="seen" regexp="Accept-Contact: [*];[+]g.3gpp.icsi-ref=&quot;urn%3Aurn-7%3A3gpp-service.ims.icsi.mcdata.sds&quot;;require;explicit"/>
      <ereg search_in="msg" check_it="true" assign_to="seen" regexp="P-Preferred-Service: urn:urn-7:3gpp-service.ims.icsi.mcdata.sds"/>
      <ereg search_in="msg" check_it="true" assign_to="seen" regexp="Content-Type: multipart/mixed;boundary="/>
      <ereg search_in="msg" check_it="true" assign_to="seen" regexp="urn:3gpp:ns:mcdataInfo:1.0"/>
      <ereg search_in="msg" check_it="true" assign_to="seen" regexp="&lt;mcdata-calling-group-id type=&quot;Normal&quot;&gt;&lt;mcdataURI&gt;sip:g@x&lt;/mcdataURI&gt;&lt;/mcdata-calling-group-id&gt;"/>
      <ereg search_in="msg" check_it="true" assign_to="seen" regexp="&lt;entry uri=&quot;sip:a@x&quot;"/>
      <ereg search_in="msg" check_it="true" assign_to="seen" regexp="application/vnd.3gpp.mcdata-signalling"/>
      <ereg search_in="msg" check_it_inverse="true" assign_to="seen" regexp="request-type"/>
    </action>
  </recv>
  <recv request="PUBLISH" optional="true" next="published">
    <action>
      <ereg search_in="msg" check_it="true" assign_to="seen" regexp="^PUBLISH sip:psi@x SIP/2.0"/>
      <ereg search_in="msg" check_it="true" assign_to="seen" regexp="&lt;mcdata-client-id type=&quot;Normal&quot;&gt;&lt;mcdataString&gt;urn:uuid:"/>
      <ereg search_in="msg" check_it="true" assign_to="seen" regexp="Event: poc-settings.*&lt;mcdata-access-token type=&quot;Normal&quot;&gt;&lt;mcdataString&gt;t0ken-of-access&lt;|Event: presence.*urn:3gpp:ns:mcdataPresInfo:1.0.*affiliation group=&quot;sip:g@x&quot;"/>
    </action>
  </recv>
  <recv request="REGISTER">
    <action>
      <ereg search_in="msg" check_it="true" assign_to="seen" regexp="^REGISTER sip:x SIP/2.0"/>
      <ereg search_in="msg" check_it="true" assign_to="seen" regexp="To: &lt;sip:ims-b@x&gt;"/>
      <ereg search_in="msg" check_it="true" assign_to="seen" regexp="Contact: &lt;sip:[^&gt;]*&gt;[^[:cntrl:]]*[+]g.3gpp.mcdata.sds"/>
      <ereg search_in="msg" check_it="true" assign_to="seen" regexp="Contact: &lt;sip:[^&gt;]*&gt;[^[:cntrl:]]*[+]g.3gpp.icsi-ref=&quot;urn%3Aurn-7%3A3gpp-service.ims.icsi.mcdata.sds&quot;"/>
    </action>
  </recv>
  <send><![CDATA[
      SIP/2.0 401 Unauthorized
      [last_Via:]
      [last_From:]
      [last_To:];tag=sipp
      [last_Call-ID:]
      [last_CSeq:]
      WWW-Authenticate: Digest realm="x", nonce="47364c23"
      Content-Length: 0
  ]]></send>
  <recv request="REGISTER">
    <action><verifyauth assign_to="valid" username="ims-b" password="open-sesame"/></action>
  </recv>
  <nop test="valid" next="published"/>
  <send next="end"><![CDATA[
      SIP/2.0 403 Forbidden
      [last_Via:]
      [last_From:]
      [last_To:];tag=sipp
      [last_Call-ID:]
      [last_CSeq:]
      Content-Length: 0
  ]]></send>
  <label id="notified"/>
  <send next="end"><![CDATA[
      SIP/2.0 202 Accepted
      [last_Via:]
      [last_From:]
      [last_To:];tag=sipp
      [last_Call-ID:]
      [last_CSeq:]
      Content-Length: 0
  ]]></send>
  <label id="published"/>
  <send><![CDATA[
      SIP/2.0 200 OK
      [last_Via:]
      [last_From:]
      [last_To:];tag=sipp
      [last_Call-ID:]
      [last_CSeq:]
      Expires: 3600
      Content-Length: 0
  ]]></send>
  <label id="end"/>
  <Reference variables="seen"/>
</scenario>
