<!-- SPDX-License-Identifier: GPL-2.0-only -->
<DeviceIdentity><vendorID>1</vendorID></DeviceIdentity>
<array uniqueID="a"><INT/></array>
<parameter uniqueID="p" access="readWrite"><label>x</label><dataTypeIDRef uniqueIDRef="a"/>
<defaultValue value="1"/><allowedValues><range><minValue value="0"/></range></allowedValues>
<property name="CO_stringLengthMin" value="9"/></parameter>
<CANopenObjectList><CANopenObject index="1014" uniqueIDRef="p" dataType="7"/>
<CANopenObject index="1a00" objectType="9"><CANopenSubObject subIndex="1" name="y" dataType="9" accessType="rw" actualValue="z"/></CANopenObject>
</CANopenObjectList><dummy entry="Dummy0001=1"/><deviceCommissioning nodeID="1" actualBaudRate="250"/>
